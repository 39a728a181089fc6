"""Tables whose items run down the rows, turned so that they run across.

Both such shapes are first listed with a row for each figure, and that list is then spread into a
row for each statement. The rest of the reader sees only the result.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import IGNORE, STATEMENT_KEYS, is_amount, is_figure
from baselmap.ingest.file_settings import FileSettings
from baselmap.ingest.files.sheet import (
    EXACT,
    ROW,
    Header,
    Sheet,
    as_text,
    origin_column,
    quoted,
)
from baselmap.ingest.parsing.countries import country_code
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.names import has_day
from baselmap.ingest.parsing.text import distinct, key, map_distinct, tidy_text
from baselmap.ingest.parsing.units import UNIT_WORDS, parse_unit
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.tables.headers import Vocabulary
from baselmap.ingest.tables.places import column_name, position_of
from baselmap.ingest.tables.rivals import ignored_column_error
from baselmap.ingest.tables.turned_headers import (
    DATE_FIELDS,
    column_headings,
    refuse_second_header,
    refuse_subheadings,
)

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
        headings = column_headings(sheet, others, section)
        refuse_subheadings(body, sheet, headings)
        refuse_second_header(body, sheet, item, headings, known)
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
    parse = {"country": country_code, **dict.fromkeys(DATE_FIELDS, any_date)}.get(
        field, str.casefold
    )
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
