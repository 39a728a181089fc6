"""What a refresh read, kept, left out and found, as the warehouse tells it."""

from collections import Counter

from baselmap.cli.output import plain, say
from baselmap.queries.data_needs import unanswered
from baselmap.report.findings import trust
from baselmap.report.findings.summary import summary_in_words
from baselmap.report.findings.views import Selection
from baselmap.report.source import SYNTHETIC_LABEL, PublishedResults
from baselmap.wording import counted, listed
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect

_MOST_LISTED = 10
_MOST_CHARACTERS = 300
_LEADING_OF_A_KIND = 3


def print_summary(workspace: Workspace) -> None:
    with connect(workspace) as connection:
        results = PublishedResults(connection)
        if results.info["synthetic"]:
            say(SYNTHETIC_LABEL)
        if alerts := trust.alerts(results):
            _print_list(alerts, "data_warnings", "CAUTION:")
            print()
        _print_files(results)
        _print_statements(results)
        warnings = _each_kind_first(results)
        _print_list(warnings, "data_warnings", f"{counted(len(warnings), 'warning')}:")
        _print_list(unanswered(connection), "the report", "What these files can and cannot answer:")
        _print_findings(results)
        (revised,) = results.query("revised")
    print()
    if count := revised["figure_count"]:
        say(f"{counted(count, 'figure')} moved since the previous refresh; see revisions.")
    print(plain(f"Warehouse: {workspace.warehouse}"))
    if workspace.report.exists():
        print(plain(f"Report: {workspace.report}"))


def _each_kind_first(results: PublishedResults) -> list[str]:
    """Return the lesser warnings, so ordered that many of one kind do not crowd out others."""
    seen = Counter[str]()
    leading, further = list[str](), list[str]()
    for row in (row for row in results.warnings if not row["is_caution"]):
        seen[row["kind"]] += 1
        (leading if seen[row["kind"]] <= _LEADING_OF_A_KIND else further).append(row["message"])
    return leading + further


def _print_files(results: PublishedResults) -> None:
    files = [it for it in results.table("source_files") if it["layout"] != "skipped"]
    say(
        f"Read {counted(sum(it['row_count'] for it in files), 'statement')} from "
        f"{counted(len(files), 'file')}. Amounts are reported in {results.currency}."
    )
    # A warehouse of an earlier release has no such column.
    at_ecb_rates = {code for it in files for code in (it.get("ecb_currencies") or "").split(", ")}
    if codes := sorted(at_ecb_rates - {""}):
        say(
            f"No exchange rate was given for {listed(codes)}, so the ECB's reference rate at each "
            "closing date was used."
        )
    counts = [f"{it['source_file']}: {it['row_count']:,}" for it in files if it["row_count"]]
    units = [
        f"{it['source_file']} states no unit, so thousands were assumed. If that is wrong, set "
        "`input.unit`."
        for it in files
        if it["unit_assumed"]
    ]
    ignored = [
        f"{it['source_file']}, columns ignored: {_shortened(names)}"
        for it in files
        if (names := it["ignored_columns"])
        # A bulk download always holds hundreds of items that are of no use here.
        if not (it.get("is_public") and len(names) > _MOST_CHARACTERS)
    ]
    sources = results.table("source_files")
    if passed_over := [it for it in sources if it["layout"] == "skipped" and it["warnings"]]:
        counts.insert(0, f"{counted(len(passed_over), 'other file')} passed over")
    for notes in (counts, units, ignored):
        _print_list(notes, "source_files")


def _shortened(names: str) -> str:
    if len(names) <= _MOST_CHARACTERS:
        return names
    return f"{names[:_MOST_CHARACTERS]}... (see source_files)"


def _print_statements(results: PublishedResults) -> None:
    every = trust.statements(results)
    for kind, title in {it["kind"]: it["title"] for it in every}.items():
        rows = [it for it in every if it["kind"] == kind]
        left_out = sum(it["statement_count"] for it in rows if it["reason"])
        kept = sum(it["statement_count"] for it in rows) - left_out
        where = f" (see rejected_{kind})" if left_out else ""
        print()
        say(f"{title}: {kept:,} kept, {left_out:,} left out{where}.")
        for row in filter(lambda row: row["reason"], rows):
            differing = row["conflicting_count"]
            copies = f"; {differing:,} had other figures than their copy" if differing else ""
            say(f"{row['statement_count']:,} {row['reason']}: {row['meaning']}{copies}", indent=2)


def _print_findings(results: PublishedResults) -> None:
    answer = summary_in_words(Selection(results))
    print()
    say(f"{answer.title} (SYNTHETIC)." if results.info["synthetic"] else f"{answer.title}.")
    if answer.scope:
        say(f"{answer.scope}.")
    for paragraph in answer.paragraphs:
        say(str(paragraph), indent=2)


def _print_list(lines: list[str], rest_in: str, heading: str = "") -> None:
    if lines and heading:
        print(f"\n{heading}")
    for line in lines[:_MOST_LISTED]:
        say(line, indent=2)
    if len(lines) > _MOST_LISTED:
        say(f"and {len(lines) - _MOST_LISTED:,} more; see {rest_in}", indent=2)
