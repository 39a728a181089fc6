"""Tables whose items run down the rows, turned so that they run across.

Both such shapes are first listed with a row for each figure, and that list is then spread into a
row for each statement. The rest of the reader sees only the result.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import IGNORE, STATEMENT_KEYS, is_amount, is_figure
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.sheet import (
    EXACT,
    ROW,
    Header,
    Row,
    Sheet,
    as_text,
    origin_column,
    quoted,
)
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.names import has_day, period_of_column
from baselmap.ingest.parsing.text import distinct, key, map_distinct, tidy_text
from baselmap.ingest.parsing.units import UNIT_WORDS, parse_unit
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.tables.headers import Vocabulary, is_number
from baselmap.ingest.tables.places import column_name, position_of
from baselmap.ingest.tables.rivals import ignored_column_error

_ROWS_EXAMINED = 1_000
_DATES = ("closing_date", "year")
VALUE_HEADERS = ("value", "amount", "obsvalue", "wert", "betrag", "valeur", "montant", "valor")
_WORD_OF_UNIT = {unit: word for word, unit in reversed(UNIT_WORDS.items())}
# The columns of the list of figures, beside `ROW` and the sheet's own.
_LABEL, _VALUE, _POSITION, _STATEMENT = "label", "value", "position", "statement"


@dataclass(frozen=True)
class Turned:
    """`unread` are the labels and headers that are not known, and `captions` may name the unit."""

    sheet: Sheet
    unread: tuple[str, ...]
    captions: tuple[str, ...]
    notes: tuple[str, ...]
    note_count: int


def header_above_items(rows: tuple[Row, ...], section: FileSettings, known: Vocabulary) -> int:
    """Return the number of the header row: of those above the first item, the most like one."""

    def is_item(row: Row) -> bool:
        has_amount = any(is_number(cell) and not _heads_a_period(cell) for cell in row)
        return has_amount and (bool(section.item) or any(map(known.names_a_figure, row)))

    first_item = next((at for at, row in enumerate(rows) if is_item(row)), len(rows))

    amounts = [
        at for row in rows[first_item:][:1] for at, cell in enumerate(row) if is_number(cell)
    ]

    def merit(at: int) -> tuple[int, ...]:
        cells = list(filter(None, rows[at]))
        if not any(rows[at][min(amounts, default=0) :]):  # a title, which heads no figure
            return (-1,)
        if len(section.across) > 1:
            return len(cells), at
        has_periods = section.shape == "items_down" and section.across[0] in _DATES
        periods = sum(map(_heads_a_period, cells)) if has_periods else 0
        return periods, sum(not is_number(cell) for cell in cells), -at

    return max(range(max(first_item, 1)), key=merit) + 1 if rows else 1


def _heads_a_period(text: str) -> bool:
    """An amount of five digits is also a day's number in a spreadsheet."""
    return not (text.isdigit() and len(text) == 5) and period_of_column(text) is not None


def turned(sheet: Sheet, body: pl.DataFrame, section: FileSettings, known: Vocabulary) -> Turned:
    """Return the sheet with a row for each statement and a column for each known item."""
    headers = sheet.header.cells
    item, *indented = _item_positions(sheet, body, section, known)
    body = body.with_columns(pl.coalesce(*indented[::-1], item).alias(item))
    fields = {
        str(at): meaning.field
        for at, header in enumerate(headers)
        if str(at) not in (item, *indented)
        and (meaning := known.meaning(header))
        and not meaning.period
        if not is_figure(meaning.field)
    }
    others = [
        str(at)
        for at, header in enumerate(headers)
        if str(at) not in (item, *indented, *fields) and not known.ignores(header)
    ]
    body = body.with_columns(tidy_text(body[at]) for at in (item, *fields))
    labels = body[item].drop_nulls().unique(maintain_order=True).to_list()
    is_known = pl.col(item).is_in([label for label in labels if known.recognises(label)])
    rows = body.filter(is_known).rename({item: _LABEL})
    if section.shape == "items_down":
        headings = _headings(sheet, others, section)
        _refuse_subheadings(body, sheet, headings)
        _refuse_second_header(body, sheet, item, headings, known)
    else:
        headings = {_value_position(sheet, others, section, known): {}}
    figures = pl.concat(_figures(rows, at, heading) for at, heading in headings.items())
    fields |= {name: name for name in next(iter(headings.values()))}
    unused = [at for at in others if at not in headings]
    keys = [_as_key(figures[n], field) for n, field in fields.items() if field in STATEMENT_KEYS]
    statement = pl.DataFrame([figures[_POSITION], *keys]).to_struct().rank("dense")
    figures = figures.with_columns(statement.alias(_STATEMENT)).sort(ROW, maintain_order=True)
    figures = _with_own_units(figures, fields, known)
    _require_one_figure_each(figures, sheet, unused, known)
    columns = _spread(figures, sheet, fields, known)
    unread = [label for label in labels if not known.recognises(label)]
    unread += [text for at, text in enumerate(headers) if str(at) not in (item, *fields, *headings)]
    notes = _notes(body, item, list(headings))
    above = notes.filter(pl.col(ROW) < (figures[ROW].min() or 0))
    return Turned(
        _sheet_of(columns, sheet, known),
        tuple(filter(None, unread)),
        (*(headers[int(at)] for at in (item, *headings)), *_texts(above)),
        tuple(_texts(notes)),
        notes.height,
    )


def _as_key(cells: pl.Series, field: str) -> pl.Series:
    """Return the cells in a form that is the same however one bank, country or date is typed."""
    if field == "bank_id":
        return cells
    parse = {"country": country_code, **dict.fromkeys(_DATES, any_date)}.get(field, str.casefold)
    return map_distinct(cells, lambda text: str(parse(text) or text), pl.String)


def _item_positions(
    sheet: Sheet, body: pl.DataFrame, section: FileSettings, known: Vocabulary
) -> list[str]:
    if section.item_column:
        return [position_of(name, sheet, known, "item_column") for name in section.item_column]
    counts = _item_counts(body, known)
    if not any(counts.values()):
        raise BaselmapError(
            f"{sheet.name} has no item that is known. Map its labels under `columns` in its "
            "section of baselmap.toml."
        )
    return [max(counts, key=counts.__getitem__)]


def _item_counts(body: pl.DataFrame, known: Vocabulary) -> dict[str, int]:
    """Return how many different figures the cells of each column of text name."""
    counts = {}
    for cells in body.select(pl.col(pl.String)).iter_columns():
        texts = distinct(cells.filter(cells.str.contains(r"\pL\pL")))
        counts[cells.name] = sum(map(known.names_a_figure, texts))
    return counts


def _value_position(
    sheet: Sheet, others: list[str], section: FileSettings, known: Vocabulary
) -> str:
    if section.value_column:
        return position_of(section.value_column, sheet, known, "value_column")
    named = [at for at in others if key(sheet.header.cells[int(at)]).startswith(VALUE_HEADERS)]
    for candidates in (others, named):
        if len(candidates) == 1:
            return candidates[0]
    raise BaselmapError(
        f"{sheet.name} has no column that is plainly that of the figures. Name it as "
        "value_column in its section of baselmap.toml."
    )


def _headings(sheet: Sheet, others: list[str], section: FileSettings) -> dict[str, dict[str, str]]:
    """Return, for each column of figures, what the rows of the header say of its statement."""
    header, width = sheet.header, len(sheet.header.cells)
    upper = header.above[len(header.above) - len(section.across) + 1 :]
    if len(upper) < len(section.across) - 1:
        raise BaselmapError(
            f"{sheet.name}: `across` lists {len(section.across)} rows of headers, but they end in "
            f"row {header.row}. Set header_row to the last of them."
        )
    rows = [*(spanning((*row, *[""] * width)[:width]) for row in upper), header.cells]
    headings = {}
    for at in others:
        heading = {
            field: period_of_column(row[int(at)]) if field in _DATES else row[int(at)]
            for field, row in zip(section.across, rows, strict=True)
            if field != IGNORE
        }
        if header.cells[int(at)] and all(heading.values()):
            headings[at] = {field: text for field, text in heading.items() if text}
    if not headings:
        raise BaselmapError(
            f"{sheet.name}, row {header.row}, has no header that gives "
            f"{' and '.join(section.across)}. Set header_row in its section of baselmap.toml, or "
            'say what its headers hold, as in across = ["bank_name"].'
        )
    return headings


def subheadings(sheet: Sheet, body: pl.DataFrame, positions: Iterable[str]) -> list[str]:
    """Return the texts under a header that spans columns, like "Q1" and "Q2" under "2023"."""
    if body.is_empty():
        return []
    below = [as_text(body[str(at)].head(1))[0] or "" for at in range(len(sheet.header.cells))]
    spans = [
        below[int(at) : int(at) + 2]
        for at in positions
        if sheet.header.cells[int(at)] and sheet.header.cells[int(at) + 1 : int(at) + 2] == ("",)
    ]
    texts = [text.strip() for span in spans if all(span) for text in span]
    return [] if any(map(is_number, texts)) else texts


def _refuse_subheadings(body: pl.DataFrame, sheet: Sheet, positions: Iterable[str]) -> None:
    if texts := subheadings(sheet, body, positions):
        raise BaselmapError(
            f"{sheet.name}, row {body[ROW][0]}, divides the headers above it into "
            f"{quoted(texts[0])} and {quoted(texts[1])}. In its section of baselmap.toml, set "
            "header_row to that row, and list what each row of headers holds under `across`."
        )


def _refuse_second_header(
    body: pl.DataFrame,
    sheet: Sheet,
    item: str,
    headings: dict[str, dict[str, str]],
    known: Vocabulary,
) -> None:
    """A repeated header is harmless. One with other periods would misdate all that follows."""
    expected = [period_of_column(sheet.header.cells[int(at)]) for at in headings]
    if not all(expected):
        return
    ends = [any_date(text or "") for text in expected]
    years = "|".join(str(end.year) for end in ends if end)
    names_a_year = (
        pl.col(list(headings)).cast(pl.String).str.contains(rf"(?:^|\D)(?:{years})(?:\D|$)")
    )
    is_corner = pl.col(item) == sheet.header.cells[int(item)]
    rows = body.filter(pl.any_horizontal(names_a_year, is_corner)).head(_ROWS_EXAMINED)
    for row, label, *cells in rows.select(ROW, item, *headings).iter_rows():
        texts = [str(cell).removeprefix(EXACT).strip() for cell in cells if cell]
        found = [any_date(period_of_column(text) or "") for text in texts if _heads_a_period(text)]
        is_header = len(found) == len(texts) > 1 and not known.recognises(label or "")
        if is_header and found != ends[: len(found)]:
            raise BaselmapError(
                f"{sheet.name}, row {row}, starts a second table with other periods. Give each "
                "table a file or sheet of its own."
            )


def spanning(row: Row) -> Row:
    """Return the row with each cell repeated to its right, as if it were merged."""
    return tuple(pl.Series(row).replace("", None).forward_fill().fill_null(""))


def _figures(rows: pl.DataFrame, position: str, heading: dict[str, str]) -> pl.DataFrame:
    cells = rows[position]
    return rows.with_columns(
        (cells if cells.dtype == pl.String else EXACT + as_text(cells)).alias(_VALUE),
        pl.lit(position).alias(_POSITION),
        *(pl.lit(text).alias(field) for field, text in heading.items()),
    ).filter(_is_filled(cells))


def _is_filled(cells: pl.Series) -> pl.Series:
    text = tidy_text(cells)
    return (text.str.to_lowercase() != "na").fill_null(False)


def _with_own_units(
    figures: pl.DataFrame, fields: dict[str, str], known: Vocabulary
) -> pl.DataFrame:
    """Return the figures with each amount's unit after its label, if they differ in it."""
    position = next((at for at, field in fields.items() if field == "unit"), None)
    if position is None:
        return figures

    def needs_unit(label: str) -> bool:
        meaning = known.meaning(label)
        is_open = meaning is not None and is_amount(meaning.field) and not meaning.unit
        return is_open and known.recognises(f"{label} th")

    unit = map_distinct(figures[position], parse_unit, pl.String)
    word = unit.replace_strict(_WORD_OF_UNIT, default=None, return_dtype=pl.String)
    is_open = map_distinct(figures[_LABEL], needs_unit, pl.Boolean)
    is_mixed = pl.lit(word).filter(is_open).drop_nulls().n_unique() > 1
    takes_unit = is_open & word.is_not_null() & figures.select(is_mixed).item()
    return figures.with_columns(
        pl.when(takes_unit)
        .then(pl.col(_LABEL) + " (" + word + ")")
        .otherwise(_LABEL)
        .alias(_LABEL),
        is_known_unit=word.is_not_null(),
    )


def _require_one_figure_each(
    figures: pl.DataFrame, sheet: Sheet, unused: list[str], known: Vocabulary
) -> None:
    rivals = figures.filter(pl.col(_VALUE).n_unique().over(_STATEMENT, _LABEL) > 1)
    if rivals.is_empty():
        return
    first = rivals.row(0, named=True)
    second = rivals.filter(
        pl.col(_STATEMENT) == first[_STATEMENT],
        pl.col(_LABEL) == first[_LABEL],
        pl.col(_VALUE) != first[_VALUE],
    ).row(0, named=True)
    fault = (
        f"{sheet.name}, rows {first[ROW]} and {second[ROW]}, give different figures for "
        f"{quoted(first[_LABEL])} of one bank and period."
    )
    differing = [at for at in unused if first[at] != second[at] and tidy_text(figures[at]).count()]
    if labels := [at for at in differing if _divides_rows(figures[at], figures[_LABEL])]:
        rows = figures.select(
            ROW,
            cell=tidy_text(figures[labels[0]]),
            rivalry=pl.struct(_STATEMENT, _LABEL).hash(),
            name=pl.lit(None, pl.String),
        )
        raise ignored_column_error(fault, sheet, labels[0], rows)
    later = rivals.filter(pl.col(ROW) > pl.col(ROW).min().over(_STATEMENT, _LABEL))
    meanings = map(known.meaning, distinct(later[_LABEL]))
    # A second total means a second statement, which must not be skipped.
    has_total = any(meaning and meaning.field == "total_assets" for meaning in meanings)
    raise MissingSettingError(
        f"{fault} In its section of baselmap.toml, say what tells them apart, or list the wrong "
        "row under skip_rows.",
        "skip_rows",
        None if has_total else later[ROW].unique().sort().to_list(),
        f"labels such as {quoted(first[_LABEL])} stand twice; these are the later rows",
    )


def _divides_rows(cells: pl.Series, labels: pl.Series) -> bool:
    """Return whether the column sorts whole statements, unlike an item's note or line number."""
    pairs = pl.DataFrame({"cell": cells, "label": labels}).unique()
    return pairs["label"].is_duplicated().sum() > pairs.height / 2


def _spread(
    figures: pl.DataFrame, sheet: Sheet, fields: dict[str, str], known: Vocabulary
) -> list[tuple[str, pl.Series, pl.Series]]:
    """Return the header, the cells and the cells' rows of each column of the turned table."""
    statements = figures.unique(_STATEMENT, keep="first", maintain_order=True)

    def column(own: pl.DataFrame, name: str) -> tuple[pl.Series, pl.Series]:
        own = own.select(_STATEMENT, ROW, cell=name).drop_nulls().unique(_STATEMENT, keep="first")
        placed = statements.select(_STATEMENT).join(own, _STATEMENT, "left", maintain_order="left")
        return placed["cell"], placed[ROW]

    def is_money(label: str) -> bool:
        return (meaning := known.meaning(label)) is not None and is_amount(meaning.field)

    amounts = figures.filter(map_distinct(figures[_LABEL], is_money, pl.Boolean))
    columns = [(ROW, statements[ROW], statements[ROW])]
    for name, field in fields.items():
        own = figures if field in STATEMENT_KEYS else amounts
        if field == "unit":  # one that cannot be read comes first, and so is refused
            own = own.sort("is_known_unit", maintain_order=True)
        elif field not in STATEMENT_KEYS:
            _require_one_value(own, name, field, sheet)
        header = sheet.header.cells[int(name)] if name.isdigit() else name
        columns.append((header, *column(own, name)))
    by_label = figures.partition_by(_LABEL, as_dict=True, maintain_order=True)
    columns += [(str(label), *column(own, _VALUE)) for (label,), own in by_label.items()]
    columns = _with_one_date(columns, known)
    _require_distinct_columns(columns, statements[_POSITION], sheet, known)
    return columns


def _require_one_value(figures: pl.DataFrame, name: str, field: str, sheet: Sheet) -> None:
    filled = figures.drop_nulls(name)
    others = filled.filter(pl.col(name) != pl.col(name).first().over(_STATEMENT))
    if others.height:
        raise BaselmapError(
            f"{sheet.name}, row {others[ROW][0]}: its {field} is {quoted(others[name][0])}, unlike "
            "that of other items of its bank and period. Give them all the same."
        )


def _with_one_date(
    columns: list[tuple[str, pl.Series, pl.Series]], known: Vocabulary
) -> list[tuple[str, pl.Series, pl.Series]]:
    """Headings without a day are read as `year` is, where 2011-12 is a fiscal year."""
    for at, (header, cells, rows) in enumerate(columns):
        if header == "closing_date":
            has_days = any(map(has_day, distinct(cells)))
            dating = [h for h, *_ in columns if (m := known.meaning(h)) and m.field == header]
            if len(dating) > 1 or not has_days:
                columns[at] = ("year", cells, rows)
    return columns


def _require_distinct_columns(
    columns: list[tuple[str, pl.Series, pl.Series]],
    positions: pl.Series,
    sheet: Sheet,
    known: Vocabulary,
) -> None:
    """Two columns for one period, such as the group's and the parent's, must be told apart."""
    keys = [
        _as_key(cells, meaning.field)
        for header, cells, _ in columns
        if (meaning := known.meaning(header)) and meaning.field in STATEMENT_KEYS
    ]
    names = [str(at) for at in range(len(keys))]
    table = pl.DataFrame([positions, *map(pl.Series.alias, keys, names)])
    first = pl.col(_POSITION).cast(pl.Int64).min().over(names or True)
    twice = table.with_columns(first=first).filter(pl.col(_POSITION).cast(pl.Int64) > first)
    if twice.height:
        later = [column_name(int(at)) for at in twice[_POSITION].unique(maintain_order=True)]
        earlier = twice["first"][0]
        raise MissingSettingError(
            f"{sheet.name}: {column_name(earlier)} and {later[0]} hold figures of one bank and "
            f"period, {quoted(sheet.header.cells[earlier])}. In its section of baselmap.toml, "
            f'map one to "ignore" under `columns`, or list the rows of headers under `across`.',
            "columns",
            dict.fromkeys(later, IGNORE),
            "an earlier column has the same period, and is the one that is read",
        )


def _notes(body: pl.DataFrame, item: str, positions: list[str]) -> pl.DataFrame:
    """Return the rows that hold something, but not both a label and a figure."""
    has_figure = pl.any_horizontal(
        pl.col(positions).cast(pl.String).str.contains(r"[1-9]|^\W*0\W*$")
    )
    is_filled = pl.any_horizontal(pl.exclude(ROW).cast(pl.String).str.contains(r"\S"))
    return body.filter(is_filled, ~(has_figure.fill_null(False) & pl.col(item).is_not_null()))


def _texts(rows: pl.DataFrame) -> Iterator[str]:
    for cells in rows.drop(ROW).iter_columns():
        yield from as_text(cells).drop_nulls()


def _sheet_of(
    columns: list[tuple[str, pl.Series, pl.Series]], sheet: Sheet, known: Vocabulary
) -> Sheet:
    (_, rows, _), *columns = columns
    cells = pl.DataFrame(
        [
            rows,
            *(cells.alias(str(at)) for at, (_, cells, _) in enumerate(columns)),
            *(own.alias(origin_column(str(at))) for at, (*_, own) in enumerate(columns)),
        ]
    )
    headers = tuple(header for header, *_ in columns)
    header = Header(headers, sheet.header.row, sheet.header.above, len(headers))
    return replace(sheet, header=header, batches=lambda _: iter([cells]))
