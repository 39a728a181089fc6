"""What a refresh read, kept, left out and found, as the warehouse tells it."""

import textwrap

from duckdb import DuckDBPyConnection as Connection
from duckdb import DuckDBPyRelation

from baselmap.cli.options import OutputFormat
from baselmap.cli.output import plain, print_rows
from baselmap.ingest.cleaning.data_warnings import counted
from baselmap.report.source import SYNTHETIC_LABEL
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
    SELECT country, year, bank_count AS banks, nsfr AS "NSFR",
        nim_change_bp::DECIMAL(38, 1) AS "NIM change",
        capital_cost_bp::DECIMAL(38, 1) AS capital,
        nsfr_cost_bp::DECIMAL(38, 1) AS "NSFR cost",
        nsfr_cost_with_rwa_relief_bp::DECIMAL(38, 1) AS "with relief"
    FROM country_summary WHERE is_headline_year AND bank_count IS NOT NULL
"""
_SHORTFALL_HEADLINE = """
    SELECT country, year, shortfall_bank_count AS banks, noncompliant_count AS short,
        cet1_ratio_before_pct::DECIMAL(38, 1) AS "CET1 %",
        leverage_ratio_before_pct::DECIMAL(38, 1) AS "leverage %",
        lcr_before_pct::DECIMAL(38, 1) AS "LCR %",
        nsfr_before_pct::DECIMAL(38, 1) AS "NSFR %",
        cost_m::DECIMAL(38, 1) AS cost
    FROM country_summary WHERE is_headline_year AND bank_count IS NULL
"""


def print_summary(workspace: Workspace) -> None:
    with connect(workspace) as connection:
        info = connection.sql("SELECT reporting_currency, synthetic FROM warehouse_info")
        ((currency, synthetic),) = info.fetchall()
        if synthetic:
            _say(SYNTHETIC_LABEL)
        _print_files(connection, currency)
        _print_sample(connection, "Accounts", "filings")
        _print_sample(connection, "Key-metrics reports", "key_metrics")
        _print_warnings(connection)
        _print_headlines(connection, currency, " (SYNTHETIC)" if synthetic else "")
        ((revised,),) = connection.sql("SELECT count(*) FROM revisions").fetchall()
    print()
    if revised:
        _say(f"{counted(revised, 'figure')} moved since the previous refresh; see revisions.")
    print(plain(f"Warehouse: {workspace.warehouse}"))
    if workspace.report.exists():
        print(plain(f"Report: {workspace.report}"))


def _print_files(connection: Connection, currency: str) -> None:
    totals = "SELECT sum(row_count), count(*) FROM source_files WHERE layout != 'skipped'"
    ((statements, files),) = connection.sql(totals).fetchall()
    _say(
        f"Read {counted(statements or 0, 'statement')} from {counted(files, 'file')}. "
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
        _say(f"{counted(len(messages), 'warning')}:")
        _list([message for (message,) in messages], "data_warnings")


def _print_headlines(connection: Connection, currency: str, label: str) -> None:
    _print_table(
        connection.sql(_ACCOUNTS_HEADLINE),
        f"Latest year under basel3, estimated from accounts{label}",
        "In basis points: the change in net interest margin from meeting the NSFR, then the rise "
        "in lending spreads for one more point of capital, and for the NSFR without and with RWA "
        "relief.",
    )
    _print_table(
        connection.sql(_SHORTFALL_HEADLINE),
        f"Latest year under basel3, from key-metrics reports{label}",
        "short: banks that miss a threshold. cost: first-year cost of meeting all six, in "
        f"millions of {currency}.",
    )
    if not connection.sql("FROM country_summary LIMIT 1").fetchall():
        print("\nNo statement was kept, so there are no results.")


def _print_table(figures: DuckDBPyRelation, title: str, legend: str) -> None:
    if rows := figures.fetchall():
        print(f"\n{title}")
        print_rows(figures.columns, rows, OutputFormat.TABLE)
        _say(legend)
    if any(None in row for row in rows):
        _say("For the reason behind a NULL, see status in country_summary.")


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
