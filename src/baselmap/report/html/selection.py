"""What the reader can pick, and the passages that depend on it."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from baselmap.report.source import DEFAULT_CHOICE, PublishedResults, Row, country_name
from baselmap.report.wording import alphabetical


@dataclass(frozen=True)
class Selector:
    options: dict[Any, str]
    default: Any


@dataclass(frozen=True)
class Passage:
    """Sentences, or the rows of a table, for each choice of the selectors in `by`."""

    by: tuple[str, ...]
    variants: dict[str, list[Any]]

    def under(self, choice: Row) -> list[Any]:
        return self.variants.get(_key(choice, self.by), [])


def passage(
    by: tuple[str, ...], rows: Iterable[Row], write: Callable[[list[Row]], Iterable[Any]]
) -> Passage:
    """What `write` makes of each group of rows."""
    groups = defaultdict(list)
    for row in rows:
        groups[_key(row, by)].append(row)
    written = {key: list(write(group)) for key, group in groups.items()}
    return Passage(by, {key: lines for key, lines in written.items() if lines})


def _key(row: Row, by: Sequence[str]) -> str:
    return "|".join([str(row[name]) for name in by])


def selectors(source: PublishedResults) -> dict[str, Selector]:
    """The page opens on the commonest headline year, and the largest country with a gap in it."""
    cases = source.rows("""
        SELECT country, year, is_headline_year FROM country_summary
        ORDER BY
            year DESC, coalesce(nsfr < 1, noncompliant_count > 0) DESC,
            total_assets_m DESC, shortfall_bank_count DESC, country
    """)
    if not cases:
        return {}
    ((year, _),) = Counter(c["year"] for c in cases if c["is_headline_year"]).most_common(1)
    country = next(c["country"] for c in cases if c["year"] == year and c["is_headline_year"])
    countries = sorted(
        {case["country"] for case in cases}, key=lambda code: alphabetical(country_name(code))
    )
    return {
        "scenario": _named(source.distinct("scenario", "nsfr_estimates")),
        "thresholds": _named(source.distinct("thresholds", "country_shortfalls")),
        "year": Selector({case["year"]: str(case["year"]) for case in cases}, year),
        "country": Selector({code: country_name(code) for code in countries}, country),
    }


def _named(names: list[str]) -> Selector:
    return Selector({name: name for name in names or [DEFAULT_CHOICE]}, DEFAULT_CHOICE)
