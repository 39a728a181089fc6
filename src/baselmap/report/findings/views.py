"""What findings are about: one country or all of them, in one period."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from statistics import mode
from typing import Any

from baselmap.errors import BaselmapError
from baselmap.report.source import PublishedResults, Row
from baselmap.schemas.common import ALL_COUNTRIES
from baselmap.schemas.labels import country_name, the_country, title
from baselmap.wording import alphabetical, counted

LATEST = "latest"


class Selection:
    """The periods on offer, the opening one first, and the rows of their countries and years.

    The opening period is `year`, or else each country's headline year. Other years join it, the
    nearest first, while all of them hold at most `most_cases` countries and years.
    """

    def __init__(
        self, results: PublishedResults, year: int | None = None, most_cases: float = 0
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
            if sum(map(len, self.periods.values())) + len(years[other]) <= most_cases:
                self.periods.setdefault(str(other), years[other])
        self._grouped: dict[tuple[str, tuple[str, ...]], dict[Any, list[Row]]] = {}
        self._rows: dict[str, list[Row]] = {}

    @property
    def opening(self) -> "View":
        return View(self, next(iter(self.periods.values())))

    def views(self) -> Iterator[tuple[str, str, "View"]]:
        """Each place and period with its view. ALL is a place only among several countries."""
        several = len({case["country"] for case in self.cases}) > 1
        for period, cases in self.periods.items():
            if several:
                yield ALL_COUNTRIES, period, View(self, cases)
            for case in cases:
                yield case["country"], period, View(self, [case])

    def rows(self, query: str, **key: Any) -> list[Row]:
        """The rows of a file of sql/report that have these values."""
        if query not in self._rows:
            years = [case["year"] for cases in self.periods.values() for case in cases] or [0]
            self._rows[query] = self.results.query(
                query, first_year=min(years), last_year=max(years)
            )
        if (index := (query, tuple(key))) not in self._grouped:
            groups = self._grouped[index] = {}
            for row in self._rows[query]:
                groups.setdefault(tuple([row[name] for name in key]), []).append(row)
        return self._grouped[index].get(tuple(key.values()), [])

    @cached_property
    def policies(self) -> dict[str, Row]:
        """By name, each with its `title`. The user's come before the built-in one."""
        rows = sorted(self.results.table("policies"), key=lambda row: row["is_built_in"])
        return {
            row["policy"]: row
            | {"title": title(row["policy"]) if row["is_built_in"] else row["policy"]}
            for row in rows
        }

    @cached_property
    def links(self) -> dict[str, float]:
        return {row["link"]: row["link_value"] for row in self.results.table("policy_links")}

    @cached_property
    def warnings(self) -> list[Row]:
        return self.results.table("data_warnings")


@dataclass(frozen=True)
class View:
    """Some countries, each in one year."""

    selection: Selection
    cases: list[Row]

    @property
    def results(self) -> PublishedResults:
        return self.selection.results

    @property
    def currency(self) -> str:
        return self.results.currency

    @property
    def is_comparison(self) -> bool:
        return len(self.cases) > 1

    def rows(self, query: str, **key: Any) -> list[Row]:
        return [
            row
            for case in self._by_name
            for row in self.selection.rows(query, country=case["country"], year=case["year"], **key)
        ]

    def name(self, row: Row) -> str:
        """A row's country, with its year if that is not the commonest in view."""
        year = "" if row["year"] == self._year else f" ({row['year']})"
        return country_name(row["country"]) + year

    @cached_property
    def place(self) -> str:
        """As it stands in a sentence."""
        if self.is_comparison:
            return counted(len(self.cases), "country", "countries")
        return the_country(self.cases[0]["country"])

    @cached_property
    def caption(self) -> str:
        """The place and the period, for an exhibit."""
        is_mixed = any(case["year"] != self._year for case in self.cases)
        return f"{self.area}, {'mostly ' * is_mixed}{self._year}"

    @cached_property
    def area(self) -> str:
        return self.place if self.is_comparison else country_name(self.cases[0]["country"])

    @cached_property
    def _year(self) -> int:
        return int(mode(case["year"] for case in self.cases))

    @cached_property
    def _by_name(self) -> list[Row]:
        return sorted(self.cases, key=lambda case: alphabetical(country_name(case["country"])))
