"""Numbers as people write them. The decimal mark is decided for a whole sheet."""

from collections import Counter
from collections.abc import Collection
from math import nan
from typing import Literal

import polars as pl

from baselmap.ingest.files.sheet import EXACT, ROW, Sheet, quoted, rows_of
from baselmap.ingest.refusals import MissingSettingError

DecimalMark = Literal[".", ","]

MISSING_MARKS = (
    "", "n.a.", "n.a", "na", "n/a", "#n/a", "<na>", "n.s.", "n.s", "nan", "null", "none", "\\n",
    "-", "--", "–", "—", ".", "..", "...", "conf",
)  # fmt: skip
CURRENCY_SIGNS = "$€£¥₹"

_LARGEST = 1e24
_CELLS_THAT_DECIDE = 100
_CELLS_THAT_PROVE = 10
_DOUBTFUL_CELLS_PER_SLIP = 4
_MARK_BEFORE_DIGIT = r"[.,．，]\d"
_LOOK_ALIKES = {
    **dict.fromkeys("−–‒‐‑", "-"),
    **dict.fromkeys("\xa0\u202f\u2009\u2007", " "),
    **dict.fromkeys("\u200b\u200e\u200f", ""),
    **dict(zip("０１２３４５６７８９．，－％（）’", "0123456789.,-%()'", strict=True)),
}
_AROUND_DIGITS = f" \t\n()+-%{CURRENCY_SIGNS}"
# What may stand round the digits, shown as 0, once spaces and currency signs are gone.
_POSITIVE_FORMS = ("0", "+0", "0%", "+0%")
_NEGATIVE_FORMS = ("-0", "0-", "(0)", "-0%", "(0%)", "(0)%")


def parse_numbers(cells: pl.Series, mark: DecimalMark, per_cent: float | None) -> pl.Series:
    """Return the cells' values: NULL where missing, NaN where they are not numbers.

    `per_cent` is the value of "1%" in this column, or None where a percentage makes no sense.
    """
    if cells.dtype != pl.String:
        values = cells.cast(pl.Float64)
        return values if are_ordinary(values) else _within_range(values.fill_nan(None))
    values = _parse_plain(cells, mark)
    if values.null_count() == cells.null_count() and are_ordinary(values):
        return values
    values = values.fill_nan(None)
    others = (values.is_null() & cells.is_not_null()).arg_true()
    written = others.filter(~_is_missing(cells.gather(others)))
    if written.len():
        values = values.scatter(written, _parse_written(cells.gather(written), mark, per_cent))
    return _within_range(values)


def are_ordinary(values: pl.Series) -> bool:
    """A quick test for the usual case: one NaN, infinite or absurd value spoils the sum."""
    return float(values.abs().sum()) < _LARGEST


def decide_decimal_mark(
    sheet: Sheet, amounts: Collection[str], rates: Collection[str], setting: DecimalMark | None
) -> DecimalMark:
    """The mark that most cells need. `rates` are columns whose values stay below a thousand."""
    votes, doubtful = _marks_needed(sheet, (*rates, *amounts))
    (mark, needed), (_, opposed) = votes.most_common()
    doubt_count = sum(cells.height for cells in doubtful.values())
    if setting:
        # The setting is for the whole inbox, and yields only to a file that is plainly unlike it.
        proof = max(_CELLS_THAT_PROVE, doubt_count + opposed) if doubt_count else max(1, opposed)
        return mark if needed > proof else setting if doubt_count or needed else "."
    if needed > opposed and not _may_be_slips(sheet, mark, needed, doubtful):
        return mark
    return _mark_of_rates(sheet, doubtful, rates) if doubtful else "."


def _marks_needed(
    sheet: Sheet, columns: Collection[str]
) -> tuple[Counter[DecimalMark], dict[str, pl.DataFrame]]:
    """Return how many cells need each mark, and by column the cells that are numbers under both."""
    votes: Counter[DecimalMark] = Counter({".": 0, ",": 0})
    doubtful: dict[str, list[pl.DataFrame]] = {}
    for cells in sheet.batches(()):
        # All columns in one query, since a query's fixed cost outweighs a small file's cells.
        texts = [column for column in columns if cells.schema[column] == pl.String]
        has_mark = cells.select(pl.col(texts).str.contains(_MARK_BEFORE_DIGIT).any())
        marked = [
            cells.lazy().select(rows_of(cells, column), text=column, column=pl.lit(column))
            for column in texts
            if has_mark[column].item()
        ]
        if not marked:
            continue
        readings = _readings(pl.concat(marked, how="vertical_relaxed").collect())
        votes["."] += int((readings["point"] & ~readings["comma"]).sum())
        votes[","] += int((readings["comma"] & ~readings["point"]).sum())
        for (column,), both in readings.filter("point", "comma").group_by(
            "column", maintain_order=True
        ):
            doubtful.setdefault(column, []).append(both)
        if votes.total() >= _CELLS_THAT_DECIDE:
            break
    return votes, {column: pl.concat(cells) for column, cells in doubtful.items()}


def _may_be_slips(
    sheet: Sheet, mark: DecimalMark, needed: int, doubtful: dict[str, pl.DataFrame]
) -> bool:
    """One 12,5 among many a 45.250 is more likely mistyped than a sign that those are thousands."""
    other = "," if mark == "." else "."
    grouped = {
        c: cells["text"].str.contains(other, literal=True).sum() for c, cells in doubtful.items()
    }
    if needed * _DOUBTFUL_CELLS_PER_SLIP >= sum(grouped.values()):
        return False
    columns = [column for column, count in grouped.items() if count]
    plain = pl.col(columns).cast(pl.String).str.contains(rf"^ *-?\d{{1,3}}[{mark}]\d\d? *%? *$")
    slips = (cells.select(pl.sum_horizontal(plain).sum()).item() for cells in sheet.batches(()))
    return bool(sum(slips) >= needed)


def _mark_of_rates(
    sheet: Sheet, doubtful: dict[str, pl.DataFrame], rates: Collection[str]
) -> DecimalMark:
    in_rates = {"," in cells["text"][0] for column, cells in doubtful.items() if column in rates}
    if len(in_rates) == 1:
        return "," if in_rates.pop() else "."
    column, cells = next(iter(doubtful.items()))
    row, text = cells.select(ROW, "text").row(0)
    raise MissingSettingError(
        f"{sheet.name}, row {row}, column {quoted(sheet.header.cells[int(column)])}: "
        f"{quoted(text)} is ambiguous, and the other numbers do not settle the decimal mark. "
        'Set decimal_mark = "." or decimal_mark = "," under [input] in baselmap.toml.',
        "decimal_mark",
        "." if "," in text else ",",
        f"takes {quoted(text)} to be a whole number, with a mark between its thousands",
    )


def _readings(cells: pl.DataFrame) -> pl.DataFrame:
    """For cells with a point or comma, whether they are numbers under each decimal mark."""
    text = pl.col("text")
    marked = cells.filter(text.str.contains(_MARK_BEFORE_DIGIT) & ~text.str.starts_with(EXACT))
    digits = _tidy(marked["text"]).str.strip_chars(_AROUND_DIGITS)
    return marked.with_columns(
        point=digits.str.contains(_grammar(".")), comma=digits.str.contains(_grammar(","))
    )


def _grammar(mark: DecimalMark) -> str:
    """Digits in groups of three, in Indian groups, or ungrouped with an optional exponent."""
    decimals = rf"(?:[{mark}][0-9]*)?"
    grouped = (
        rf"(?:[1-9][0-9]{{0,2}}(?:[{gap}][0-9]{{3}})*|[1-9][0-9]?(?:[{gap}][0-9]{{2}})+)"
        rf"[{gap}][0-9]{{3}}{decimals}"
        for gap in ("," if mark == "." else ".", " ", "'")
    )
    plain = rf"(?:[0-9]+{decimals}|[{mark}][0-9]+)(?:[eE][+-]?[0-9]+)?"
    return f"^(?:{'|'.join((plain, *grouped))})$"


def _parse_plain(cells: pl.Series, mark: DecimalMark) -> pl.Series:
    if mark == ",":  # a point is spoiled, so that 1.234 is left to the full grammar
        cells = cells.str.replace(".", "_", literal=True).str.replace(",", ".", literal=True)
    return cells.str.strip_prefix(EXACT).cast(pl.Float64, strict=False)


def _parse_written(cells: pl.Series, mark: DecimalMark, per_cent: float | None) -> pl.Series:
    text, digits, form = pl.col("text"), pl.col("digits"), pl.col("form")
    bare = digits.str.replace_all(f"[^0-9eE+\\-{mark}]", "").str.replace(",", ".", literal=True)
    size = (
        pl.when(text.str.starts_with(EXACT))
        .then(digits)
        .when(digits.str.contains(_grammar(mark)))
        .then(bare)
        .cast(pl.Float64, strict=False)
    )
    signs = dict.fromkeys(_POSITIVE_FORMS, 1.0) | dict.fromkeys(_NEGATIVE_FORMS, -1.0)
    scale = pl.when(form.str.contains("%", literal=True)).then(per_cent).otherwise(1.0)
    return (
        pl.DataFrame({"text": _tidy(cells)})
        .with_columns(digits=text.str.strip_chars(EXACT + _AROUND_DIGITS))
        .with_columns(
            form=text.str.replace(r"(?s)[0-9.,](?:.*[0-9.,])?", "0").str.replace_all(
                rf"[\s\x00{CURRENCY_SIGNS}]", ""
            )
        )
        .select((size * form.replace_strict(signs, default=None) * scale).fill_null(nan))
        .to_series()
    )


def _tidy(cells: pl.Series) -> pl.Series:
    """Plain minus signs and spaces, and no apostrophe that marks a cell as text."""
    return cells.str.replace_many(_LOOK_ALIKES).str.strip_prefix("'")


def _is_missing(cells: pl.Series) -> pl.Series:
    return cells.str.strip_chars(" \t\n\xa0$€£").str.to_lowercase().is_in(MISSING_MARKS)


def _within_range(values: pl.Series) -> pl.Series:
    too_large = values.abs() >= _LARGEST
    return values.set(too_large.fill_null(False), nan) if too_large.any() else values
