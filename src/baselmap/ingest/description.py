"""How a table was read, in words."""

from collections.abc import Iterator

from baselmap.ingest.fields import AMOUNTS, RATIOS, RESIDUALS, usable_formulas
from baselmap.ingest.files.sheet import quoted
from baselmap.ingest.problems import describe_missing
from baselmap.ingest.reading import SKIPPED, Reading

_FACTS = (
    "encoding", "delimiter", "decimal_mark", "date_order", "units", "title_rows", "note_rows",
)  # fmt: skip
_MARK_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", ".": "point"}
_HEADERS_SHOWN = 2
_LONGEST_HEADER = 90


def describe(reading: Reading) -> list[str]:
    """Lines on the format, the columns that were found, and those ignored or missing."""
    if reading.layout == SKIPPED:
        return [f"{reading.name}: skipped"]
    return [
        reading.name,
        *_aligned(list(_format(reading))),
        *_section("Columns", _aligned(list(_columns(reading)))),
        *_section("Ignored", [f"  {quoted(h, _LONGEST_HEADER)}" for h in reading.ignored]),
        *_section("Missing, required", _missing(reading.missing, reading)),
        *_section("Missing, optional", _missing(_missing_optional(reading), reading)),
    ]


def _format(reading: Reading) -> Iterator[tuple[str, str]]:
    is_report = reading.holds_only_reports
    yield "layout", reading.layout + (", key-metrics reports" if is_report else "")
    for name in _FACTS:
        if value := reading.facts.get(name):
            is_assumed = name == "units" and reading.facts.get("unit_assumed")
            text = _MARK_NAMES.get(str(value), str(value)) + (" (assumed)" if is_assumed else "")
            yield name.replace("_", " "), text
    if reading.statements.height:
        currencies = reading.statements["currency"].drop_nulls().unique().sort()
        yield "currency", ", ".join(currencies) or "not stated"


def _columns(reading: Reading) -> Iterator[tuple[str, str]]:
    by_field: dict[str, list[str]] = {}
    for header, field in reading.headers:
        by_field.setdefault(field, []).append(quoted(header, _LONGEST_HEADER))
    for field, headers in by_field.items():
        more = len(headers) - _HEADERS_SHOWN
        yield field, ", ".join(headers[:_HEADERS_SHOWN]) + (f" and {more} more" if more > 0 else "")
    for formula in usable_formulas(reading.fields):
        yield formula.column, f"{formula}{', where empty' if formula.column in by_field else ''}"


def _missing_optional(reading: Reading) -> list[str]:
    if reading.holds_only_reports:
        return []
    accounted_for = {*reading.available, *reading.missing, *RESIDUALS}
    return [name for name in (*AMOUNTS, *RATIOS) if name not in accounted_for]


def _missing(columns: list[str], reading: Reading) -> list[str]:
    return [f"  {describe_missing(column, reading)}" for column in columns]


def _section(title: str, lines: list[str]) -> list[str]:
    return [f"{title}:", *lines] if lines else []


def _aligned(pairs: list[tuple[str, str]]) -> list[str]:
    width = max((len(name) for name, _ in pairs), default=0)
    return [f"  {name:<{width}}  {text}" for name, text in pairs]
