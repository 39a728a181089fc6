"""How tables were read, in words that fit a screen whatever their width and number."""

from collections.abc import Iterator

from baselmap.ingest.fields import spellings_file, usable_formulas
from baselmap.ingest.files.sheet import quoted
from baselmap.ingest.problems import describe_missing
from baselmap.ingest.reading import SKIPPED, Reading
from baselmap.ingest.sources import source_of
from baselmap.ingest.tables.headers import first_of_each_label, near_misses
from baselmap.wording import listed

_FACTS = (
    "encoding", "delimiter", "decimal_mark", "date_order", "units", "title_rows", "note_rows",
)  # fmt: skip
_MARK_NAMES = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar", ".": "point"}
_LONGEST_HEADER = 70
_MOST_TABLES = 4
_MOST_LABELS = 2
_MOST_IGNORED = 24
_WIDTH = 78


def describe(readings: list[Reading], country: str | None) -> Iterator[str]:
    """The format of each table, then its columns, less those that an earlier table has shown."""
    tables = [reading for reading in readings if reading.layout != SKIPPED]
    tables = [table for table in tables if table.headers or not table.joined_to]
    # The settings, or another part of a split search, may bring these.
    elsewhere = {name for table in tables for name in table.fields} & {"country", "total_assets"}
    elsewhere |= {"country"} if country else set()
    shown: set[str] = set()
    for reading in tables[:_MOST_TABLES]:
        yield reading.name
        yield "  " + ", ".join(f"{name} {value}" for name, value in _format(reading))
        columns = [pair for pair in _columns(reading) if _is_new(" ".join(pair), shown)]
        yield from ["Columns:", *_aligned(columns)] if columns else []
        hints = hints_for(reading)
        hinted = [header for name, header in hints.items() if name not in reading.available]
        ignored = [
            quoted(label)
            for label, header in first_of_each_label(reading.ignored).items()
            if header not in hinted and _is_new(label, shown)
        ]
        yield from ["Ignored:", *_in_lines(ignored, _MOST_IGNORED)] if ignored else []
        yield from _missing(reading, elsewhere)
        yield ""
    if others := [reading.name for reading in tables[_MOST_TABLES:]]:
        yield f"Also read: {listed(others, _MOST_TABLES)}. Check one alone to see how."


def hints_for(reading: Reading) -> dict[str, str]:
    """Return the ignored header that may be each column. A public source's cannot be mapped."""
    return {} if source_of(reading.layout) else near_misses(reading.ignored)


def vendors_labels(column: str) -> str:
    """What to select in an export to have the column; empty if that is not known."""
    labels = spellings_file()["to_export"].get(column)
    return listed(f'"{label}"' for label in labels) if labels else ""


def _is_new(text: str, shown: set[str]) -> bool:
    is_new = text not in shown
    shown.add(text)
    return is_new


def _format(reading: Reading) -> Iterator[tuple[str, str]]:
    kind = " (key-metrics reports)" if reading.holds_only_reports else ""
    yield "layout", reading.layout + kind
    for name in _FACTS:
        if value := reading.facts.get(name):
            is_assumed = name == "units" and reading.facts.get("unit_assumed")
            text = _MARK_NAMES.get(str(value), str(value)) + (" (assumed)" if is_assumed else "")
            yield name.replace("_", " "), text
    if reading.statements.height:
        currencies = reading.statements["currency"].drop_nulls().unique().sort()
        yield "currency", listed(currencies, 6) if currencies.len() else "not stated"
        if (years := reading.statements["year"].drop_nulls().unique().sort()).len():
            yield (
                ("year", str(years[0]))
                if len(years) == 1
                else ("years", f"{years[0]} to {years[-1]}")
            )


def _columns(reading: Reading) -> Iterator[tuple[str, str]]:
    by_field: dict[str, list[str]] = {}
    for header, field in reading.headers:
        by_field.setdefault(field, []).append(header)
    if own := [field for field, headers in by_field.items() if headers == [field]]:
        yield "", ", ".join(own)
    for field, headers in by_field.items():
        if field not in own:
            firsts = list(first_of_each_label(headers).values())[:_MOST_LABELS]
            more = len(headers) - len(firsts)
            text = ", ".join(quoted(header, _LONGEST_HEADER) for header in firsts)
            yield field, text + (f" and {more} more" if more else "")
    for field, text in reading.constants.items():
        yield field, f"{quoted(text)} in every row"
    for formula in usable_formulas(reading.fields):
        if formula.column not in by_field:
            yield formula.column, f"= {formula}"


def _missing(reading: Reading, elsewhere: set[str]) -> Iterator[str]:
    hints = hints_for(reading)
    if required := [name for name in reading.missing if name not in elsewhere or name in hints]:
        yield "Missing, required:"
    for name in required:
        label = f"; in BankFocus, {vendors_labels(name)}" if name not in hints else ""
        yield f"  {describe_missing(name, hints)}{label}"
    if optional := [name for name in hints if name not in (*reading.available, *required)]:
        yield "Missing, but perhaps there under another header:"
        yield from _in_lines([describe_missing(name, hints) for name in optional], _MOST_IGNORED)


def _in_lines(texts: list[str], most: int) -> list[str]:
    """A list that is broken between its members only."""
    lines: list[str] = []
    for text in (*texts[:most], *([f"and {len(texts) - most:,} more"] if texts[most:] else [])):
        if lines and len(lines[-1]) + len(text) < _WIDTH:
            lines[-1] += f", {text}"
        else:
            lines.append(f"  {text}")
    return lines


def _aligned(pairs: list[tuple[str, str]]) -> list[str]:
    width = max(len(name) for name, _ in pairs)
    return [f"  {name:<{width}}  {text}" if name else f"  {text}" for name, text in pairs]
