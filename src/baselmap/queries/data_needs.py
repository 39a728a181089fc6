"""Which results the statements can give, and what to add for the others."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import polars as pl
from duckdb import DuckDBPyConnection

from baselmap.ingest.description import vendors_labels
from baselmap.ingest.sources import users_layouts
from baselmap.schemas.needs import FUNDING_RATE_SETTING, NSFR, RESULTS, ROE_SETTING, Needs
from baselmap.sql import script
from baselmap.wording import as_code, counted, listed
from baselmap.workspace.settings import Settings
from baselmap.workspace.warehouse.connection import stored_settings

_SCENARIO = "basel3"
_STAND_INS = (ROE_SETTING, FUNDING_RATE_SETTING)
# In any large file a few statements lack something, which is not worth a line of the summary.
_NEARLY_ALL = 0.95


@dataclass(frozen=True)
class Answer:
    """`to_add` is what most of the other statements lack, and `stand_ins` may replace some."""

    title: str
    answered_count: int
    statement_count: int
    to_add: tuple[str, ...]
    stand_ins: tuple[str, ...]

    @property
    def verdict(self) -> str:
        if not self.to_add:
            return "yes"
        whole = counted(self.statement_count, "statement")
        part = f"for {self.answered_count:,} of {whole}; the rest need"
        return f"{part if self.answered_count else 'no; add'} {as_code(self.to_add)}"


def answers_of_statements(statements: pl.DataFrame, settings: Settings) -> list[Answer]:
    """For statements as they are read, with the columns of `raw_filings`."""
    filled = statements.group_by(
        "country", "is_key_metrics", pl.col("^.*_(m|pct)$").is_not_null(), maintain_order=True
    ).agg(statement_count=pl.len())
    return _answers(filled, settings)


def unanswered(connection: DuckDBPyConnection) -> list[str]:
    """Sentences on what a warehouse's statements cannot answer. None if they answer everything."""
    filled = pl.DataFrame(connection.sql(script("questions/filled_items")))
    answers = _answers(filled, stored_settings(connection))
    open_ones = [a for a in answers if a.answered_count < _NEARLY_ALL * a.statement_count]
    if not open_ones:
        return []
    closed = [answer for answer in open_ones if not answer.answered_count]
    lines = (
        [f"{_titles(whole)}: yes."] if (whole := [a for a in answers if a not in open_ones]) else []
    )
    lines += [
        f"{answer.title}: for {answer.answered_count:,} of {answer.statement_count:,} statements."
        for answer in open_ones
        if answer not in closed
    ]
    lines += [f"{_titles(closed)}: no."] if closed else []
    columns = dict.fromkeys(name for answer in open_ones for name in answer.to_add)
    layouts = connection.table("source_files").filter("row_count > 0").select("layout").fetchall()
    if not _can_add_columns(layout for (layout,) in layouts):
        return [*lines, f"What is lacking: {as_code(columns)}."]
    labelled = (f"`{name}` ({vendors_labels(name)})".removesuffix(" ()") for name in columns)
    return [
        *lines,
        f"Add {listed(labelled)}.",
        "The labels are BankFocus's. `baselmap check` says what each result needs.",
    ]


def _titles(answers: list[Answer]) -> str:
    first, *others = (answer.title for answer in answers)
    return ", ".join([first, *(title[0].lower() + title[1:] for title in others)])


def verdicts(answers: list[Answer]) -> Iterator[str]:
    """A sentence on each result, those with one verdict together, and then on stand-ins."""
    for verdict in sorted(dict.fromkeys(a.verdict for a in answers), key=lambda v: v != "yes"):
        yield f"{_titles([a for a in answers if a.verdict == verdict])}: {verdict}."
    if _lacks_nsfr(answers):
        yield "The reported NSFR, `nsfr_pct`, would do for the ratio itself."
    if keys := [key for key in _STAND_INS if any(key in a.stand_ins for a in answers)]:
        yield (
            f"For lending costs, {as_code(keys)} under `[scenarios.{_SCENARIO}]` in baselmap.toml "
            "can stand in for income and funding items."
        )


def to_export(answers: list[Answer], layouts: Iterable[str]) -> dict[str, str]:
    """The vendor's labels for each column to add."""
    if not _can_add_columns(layouts):
        return {}
    columns = [name for answer in answers for name in answer.to_add]
    columns += ["nsfr_pct"] if _lacks_nsfr(answers) else []
    return {name: vendors_labels(name) for name in columns if vendors_labels(name)}


def _can_add_columns(layouts: Iterable[str]) -> bool:
    """A vendor's labels are no help with a public register's download."""
    return not set(layouts).isdisjoint(users_layouts())


def _lacks_nsfr(answers: list[Answer]) -> bool:
    return any(answer.title == NSFR.title and answer.to_add for answer in answers)


def _answers(filled: pl.DataFrame, settings: Settings) -> list[Answer]:
    scenario = settings.resolved_scenarios[_SCENARIO]
    given = {
        country: {
            key for key in _STAND_INS if getattr(scenario.in_country(country), key) is not None
        }
        for country in filled["country"].unique()
    }
    accounts, reports = Counter[frozenset[str]](), Counter[frozenset[str]]()
    for row in filled.iter_rows(named=True):
        at_hand = {name.removesuffix("_m") for name, value in row.items() if value is True}
        if not row["is_key_metrics"]:
            at_hand |= {*given[row["country"]], *settings.sample.zero_if_absent}
        (reports if row["is_key_metrics"] else accounts)[frozenset(at_hand)] += row[
            "statement_count"
        ]
    return [_answer(needs, accounts, reports) for needs in RESULTS]


def _answer(
    needs: Needs, accounts: Counter[frozenset[str]], reports: Counter[frozenset[str]]
) -> Answer:
    """Beside accounts, key-metrics reports count only towards the results that they give."""
    useful = Counter(
        {has: n for has, n in reports.items() if not (accounts and needs.lacking(has))}
    )
    statements = accounts + useful
    lacks = Counter[tuple[str, ...]]()
    for has, count in statements.items():
        lacks[tuple(needs.lacking(has))] += count
    answered = lacks.pop((), 0)
    to_add = min(lacks, key=lambda names: (-lacks[names], names), default=())
    stand_ins = [
        key
        for key in _STAND_INS
        if any(needs.lacking(has | {key}) != needs.lacking(has) for has in accounts)
    ]
    return Answer(needs.title, answered, statements.total(), to_add, tuple(stand_ins))
