"""What findings are about: a country, a region or all countries, in one period."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import mode
from typing import Any, Literal

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.models.policy.regions import BUILT_IN_REGIONS
from baselmap.queries.policies import Pricing
from baselmap.report.phrases import Row, total
from baselmap.report.policy_effect import PolicyEffect
from baselmap.report.source import PublishedResults
from baselmap.schemas.common import ALL_COUNTRIES
from baselmap.schemas.labels import area_name, the_area, title
from baselmap.wording import alphabetical, counted

LATEST = "latest"
Source = Callable[..., pl.DataFrame]

# Each year on offer is priced and written out for every policy, so a refresh offers only so many.
# The limits are on cases and on statements, each times the number of policies.
_MOST_CASES, _MOST_STATEMENTS = 150, 100_000


class Selection:
    """The periods on offer, the opening one first, and the rows of their areas and years.

    A case is a country in one year. The opening period is `year`, or else each country's headline
    year. `other_years` offers none, some (the nearest) or all of the others.
    """

    def __init__(
        self,
        results: PublishedResults,
        year: int | None = None,
        other_years: Literal["none", "some", "all"] = "none",
    ) -> None:
        self.results = results
        self.cases = results.query("cases")
        years = defaultdict(list)
        for case in self.cases:
            years[case["year"]].append(case)
        if year is not None and year not in years:
            have = ", ".join(map(str, sorted(years))) or "none"
            raise BaselmapError(f"there are no results for {year}; the years are: {have}.")
        opening = years[year] if year else [case for case in self.cases if case["is_headline_year"]]
        year = opening[0]["year"] if opening else 0
        self.periods = {str(year) if opening == years.get(year) else LATEST: opening}
        for other in sorted(years, key=lambda other: abs(other - year)):
            cases = [case for period in (*self.periods.values(), years[other]) for case in period]
            if other_years == "all" or (other_years == "some" and self._can_afford(cases)):
                self.periods.setdefault(str(other), years[other])
        self.years = sorted({case["year"] for cases in self.periods.values() for case in cases})
        self._frames: dict[Source, pl.DataFrame] = {}
        self._rows: dict[Any, dict[tuple[str, int], list[Row]]] = {}

    def _can_afford(self, cases: list[Row]) -> bool:
        policy_count = len(self.results.settings.policy_rules.policies)
        statement_count: int = policy_count * total(cases, "bank_count")
        return policy_count * len(cases) <= _MOST_CASES and statement_count <= _MOST_STATEMENTS

    @cached_property
    def pricing(self) -> Pricing:
        return Pricing.from_warehouse(self.results.plain_connection(), years=self.years)

    @cached_property
    def policies(self) -> dict[str, str]:
        """Return each policy's title by its name. The user's come before the built-in one."""
        written = self.results.settings.policies
        titles = {name: name for name in written}
        return titles | {name: title(name) for name in self.pricing.policies if name not in written}

    @cached_property
    def large_losses(self) -> list[Row]:
        """Return the large banks that cleaning left out, of any country and year."""
        least_pct = self.results.settings.quality.max_bank_left_out_pct
        return self.results.query("large_losses", least_pct=least_pct)

    def frame(self, source: Source) -> pl.DataFrame:
        """Return what a function of this selection gives. It is computed once."""
        if source not in self._frames:
            self._frames[source] = source(self)
        return self._frames[source]

    def rows(self, source: str | Source, *arguments: str) -> dict[tuple[str, int], list[Row]]:
        """Return the rows of a file of sql/report, or of a function of ours, by area and year."""
        if (source, arguments) not in self._rows:
            if isinstance(source, str):
                rows = self.results.query(source, years=self.years)
            else:
                rows = source(self, *arguments).to_dicts()
            groups = self._rows[source, arguments] = {}
            for row in rows:
                groups.setdefault((row["area"], row["year"]), []).append(row)
        return self._rows[source, arguments]

    @cached_property
    def views(self) -> dict[tuple[str, str], "View"]:
        """Return the view of each area and period. ALL is an area only among several countries."""
        views = {}
        has_several = len({case["area"] for case in self.cases}) > 1
        for period, cases in self.periods.items():
            if has_several:
                views[ALL_COUNTRIES, period] = View(self, cases)
                views |= {(view.region["region"], period): view for view in self._regions(period)}
            views |= {(case["area"], period): View(self, [case]) for case in cases}
        return views

    def _regions(self, period: str) -> Iterator["View"]:
        for region in self.pricing.region_samples.to_dicts():
            is_of_period = period == str(region["year"])
            if is_of_period or (period == LATEST and region["is_headline_year"]):
                members = self.pricing.regions[region["region"]]
                cases = [
                    case
                    for case in self.cases
                    if case["area"] in members and case["year"] == region["year"]
                ]
                yield View(self, cases, region)

    @cached_property
    def opening(self) -> tuple[str, str]:
        """Return the area and period to open on.

        It is a region that the user defined or a policy names, or else a built-in one that holds
        most of the countries, provided that the first policy with any effect has one there.
        """
        period, cases = next(iter(self.periods.items()))
        whole = next(key for key in self.views if key[1] == period)
        name = self.views[whole].main_policy
        named = self.pricing.policies[name].countries
        regions = [
            (area in named, area not in BUILT_IN_REGIONS, len(view.cases), area)
            for (area, of_period), view in self.views.items()
            if view.region and of_period == period and view.effect(name).changes_something
        ]
        if regions:
            is_named, is_users, country_count, area = max(regions, key=lambda it: it[:3])
            if is_named or is_users or 2 * country_count > len(cases):
                return area, period
        return whole


@dataclass(frozen=True)
class View:
    """Some countries, each in one year. With `region`, a row of `region_samples`, they are one."""

    selection: Selection
    cases: list[Row]
    region: Any = None

    @property
    def results(self) -> PublishedResults:
        return self.selection.results

    @property
    def currency(self) -> str:
        return self.results.currency

    @property
    def has_several(self) -> bool:
        return len(self.cases) > 1

    def by_country(self, source: str | Source, *arguments: str, **values: Any) -> list[Row]:
        """Return the source's rows of these countries that have these values."""
        groups = self.selection.rows(source, *arguments)
        rows = (row for case in self._by_name for row in groups.get(_key(case), ()))
        return _where(rows, values)

    def priced(self, source: Source, *arguments: str, **values: Any) -> list[Row]:
        """Return the same from a source that prices regions too: a region has rows of its own."""
        if not self.region:
            return self.by_country(source, *arguments, **values)
        groups = self.selection.rows(source, *arguments)
        return _where(groups.get((self.region["region"], self.region["year"]), ()), values)

    def quotable(self, rows: list[Row]) -> list[Row]:
        """Return the rows on which a range across countries may rest: thin samples are out."""
        thin = {case["area"] for case in self.cases if case["is_thin_sample"] and self.has_several}
        return [row for row in rows if row["area"] not in thin]

    def effect(self, name: str, rows: list[Row] | None = None) -> PolicyEffect:
        """Return the policy's effect here, or in other rows of impacts."""
        if rows is None:
            return self._effects[name]
        pricing = self.selection.pricing
        return PolicyEffect(
            pricing.policies[name],
            rows,
            self.currency,
            pricing.economy,
            bool(self.region and self.region["may_count_twice"]),
            pricing.settings.thresholds,
        )

    @cached_property
    def _effects(self) -> dict[str, PolicyEffect]:
        names = self.selection.policies
        return {name: self.effect(name, self.priced(impacts, policy=name)) for name in names}

    @cached_property
    def main_policy(self) -> str:
        """Return the name of the first policy that changes something, or else of the first."""
        names = list(self.selection.policies)
        return next((name for name in names if self.effect(name).changes_something), names[0])

    def name(self, row: Row) -> str:
        """Return a row's country, with its year if that is not the commonest in view."""
        year = "" if row["year"] == self._year else f" ({row['year']})"
        return area_name(row["area"]) + year

    @cached_property
    def area(self) -> str | None:
        """Return the one region or country; None for several countries side by side."""
        if self.region:
            return str(self.region["region"])
        return None if self.has_several else self.cases[0]["area"]

    @property
    def place(self) -> str:
        """Return the area as it stands in a sentence."""
        return the_area(self.area) if self.area else counted(len(self.cases), "", "countries")

    def caption(self, policy: str | None = None, *, with_year: bool = True) -> str:
        """Return the policy, the place and the period, for an exhibit."""
        text = area_name(self.area) if self.area else self.place
        if with_year:
            is_mixed = any(case["year"] != self._year for case in self.cases)
            text += f", mostly {self._year}" if is_mixed else f", {self._year}"
        return f"{self.selection.policies[policy]}; {text}" if policy else text

    @cached_property
    def _year(self) -> int:
        return int(mode(case["year"] for case in self.cases))

    @cached_property
    def _by_name(self) -> list[Row]:
        return sorted(self.cases, key=lambda case: alphabetical(area_name(case["area"])))


def impacts(selection: Selection) -> pl.DataFrame:
    return selection.pricing.impacts()


def _key(row: Row) -> tuple[str, int]:
    return row["area"], row["year"]


def _where(rows: Iterable[Row], values: Row) -> list[Row]:
    return [row for row in rows if values.items() <= row.items()]
