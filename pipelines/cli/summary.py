"""What a refresh read, kept, left out and found, as the warehouse tells it."""

import textwrap
from decimal import Decimal

from duckdb import DuckDBPyConnection as Connection

from baselmap.pipelines.cli.options import OutputFormat
from baselmap.pipelines.cli.output import plain, print_rows
from baselmap.schemas.tables.filings import REASONS
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse import connect

_MOST_LISTED = 10
_WIDTH = 100

_FILE_NOTES = (
    "format('{}: {:,}', source_file, row_count) WHERE row_count > 0",
    "source_file || ' states no unit, so thousands were assumed. If that is wrong, set input.unit.'"
    " WHERE unit_assumed",
    "source_file || ', columns ignored: ' || left(ignored_columns, 300)"
    " || if(length(ignored_columns) > 300, '... (see source_files)', '')"
    " WHERE ignored_columns > ''",
)
_ACCOUNTS_HEADLINE = """
    SELECT country, year, bank_count, nsfr, nim_change_bp, capital_cost_bp, nsfr_cost_bp,
        nsfr_cost_with_rwa_relief_bp
    FROM country_summary WHERE is_headline_year AND bank_count IS NOT NULL
"""
_SHORTFALL_HEADLINE = """
    SELECT country, year, shortfall_bank_count, noncompliant_count, cet1_ratio_before_pct,
        leverage_ratio_before_pct, lcr_before_pct, nsfr_before_pct, cost_m
    FROM country_summary WHERE is_headline_year AND bank_count IS NULL
"""


def print_summary(workspace: Workspace) -> None:
    with connect(workspace) as connection:
        info = connection.sql("SELECT reporting_currency, synthetic FROM warehouse_info")
        ((currency, synthetic),) = info.fetchall()
        if synthetic:
            _say("SYNTHETIC DATA: these figures come from invented banks.")
        _print_files(connection, currency)
        _print_sample(connection, "Accounts", "filings")
        _print_sample(connection, "Key-metrics reports", "key_metrics")
        _print_warnings(connection)
        _print_headlines(connection, currency, " (SYNTHETIC)" if synthetic else "")
        ((revised,),) = connection.sql("SELECT count(*) FROM revisions").fetchall()
    print()
    if revised:
        _say(f"{_count(revised, 'figure')} moved since the previous refresh; see revisions.")
    print(plain(f"Warehouse: {workspace.warehouse}"))
    if workspace.report.exists():
        print(plain(f"Report: {workspace.report}"))


def _print_files(connection: Connection, currency: str) -> None:
    totals = "SELECT sum(row_count), count(*) FROM source_files WHERE layout != 'skipped'"
    ((statements, files),) = connection.sql(totals).fetchall()
    _say(
        f"Read {_count(statements or 0, 'statement')} from {_count(files, 'file')}. "
        f"Amounts are reported in {currency}."
    )
    for note in _FILE_NOTES:
        notes = connection.sql(f"FROM source_files SELECT {note} ORDER BY source_file").fetchall()
        _list([text for (text,) in notes], "source_files")


def _print_sample(connection: Connection, title: str, table: str) -> None:
    ((kept,),) = connection.sql(f"SELECT count(*) FROM {table}").fetchall()
    reasons = connection.sql(f"""
        SELECT reason, count(*), count_if(conflicting) FROM rejected_{table}
        GROUP BY reason ORDER BY 2 DESC, 1
    """).fetchall()
    left_out = sum(count for _, count, _ in reasons)
    if kept or left_out:
        print()
        where = f" (see rejected_{table})" if left_out else ""
        _say(f"{title}: {kept:,} kept, {left_out:,} left out{where}.")
    for reason, count, conflicting in reasons:
        differing = f"; {conflicting:,} had other figures than their copy" if conflicting else ""
        _say(f"{count:,} {reason}: {REASONS[reason]}{differing}", indent=2)


def _print_warnings(connection: Connection) -> None:
    messages = connection.sql(
        "SELECT message FROM data_warnings ORDER BY warning_number"
    ).fetchall()
    if messages:
        print()
        _say(f"{_count(len(messages), 'warning')}:")
        _list([message for (message,) in messages], "data_warnings")


def _print_headlines(connection: Connection, currency: str, label: str) -> None:
    accounts = connection.sql(_ACCOUNTS_HEADLINE).fetchall()
    reports = connection.sql(_SHORTFALL_HEADLINE).fetchall()
    if accounts:
        _print_table(
            f"Latest year under basel3, estimated from accounts{label}",
            [
                "country",
                "year",
                "banks",
                "NSFR",
                "NIM change",
                "capital",
                "NSFR cost",
                "with relief",
            ],
            [(*row[:4], *(_rounded(value) for value in row[4:])) for row in accounts],
            "In basis points: the change in net interest margin from meeting the NSFR, then the "
            "rise in lending spreads for one more point of capital, and for the NSFR without and "
            "with RWA relief.",
        )
    if reports:
        _print_table(
            f"Latest year under basel3, from key-metrics reports{label}",
            [
                "country",
                "year",
                "banks",
                "short",
                "CET1 %",
                "leverage %",
                "LCR %",
                "NSFR %",
                "cost",
            ],
            [(*row[:4], *(_rounded(value) for value in row[4:])) for row in reports],
            "short: banks that miss a threshold. cost: first-year cost of meeting all six, in "
            f"millions of {currency}.",
        )
    if any(None in row for row in accounts + reports):
        _say("For the reason behind a NULL, see status in country_summary.")
    if not accounts and not reports:
        print()
        _say("No statement was kept, so there are no results.")


def _print_table(title: str, columns: list[str], rows: list[tuple[object, ...]], key: str) -> None:
    print(f"\n{title}")
    print_rows(columns, rows, OutputFormat.TABLE)
    _say(key)


def _list(lines: list[str], table: str) -> None:
    for line in lines[:_MOST_LISTED]:
        _say(line, indent=2)
    if len(lines) > _MOST_LISTED:
        _say(f"and {len(lines) - _MOST_LISTED:,} more; see {table}", indent=2)


def _say(text: str, indent: int = 0) -> None:
    first, later = " " * indent, " " * (2 * indent)
    print(
        textwrap.fill(
            plain(text),
            _WIDTH,
            initial_indent=first,
            subsequent_indent=later,
            break_long_words=False,
            break_on_hyphens=False,
        )
    )


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def _rounded(value: float | None) -> Decimal | None:
    return None if value is None else Decimal(f"{value:z.1f}")
