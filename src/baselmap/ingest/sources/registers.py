"""What the public registers share: tables whose headers are codes, and formulas over the codes.

A formula is written with these operators, from the tightest to the loosest:

    250 * A    a multiple
    A + B      the sum of those that are filled
    A - B      a difference, if both are filled; as tight as the sum, from left to right
    A and B    a sum, if both are filled
    A or B     the first that is filled, bank by bank
    A if B     A, for the banks whose B is above zero
"""

import ast
import csv
import io
import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import is_amount, sum_of_filled
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.decoding import detect_encoding, line_blocks
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.files.text_encodings import marked_encoding
from baselmap.ingest.parsing.numbers import parse_numbers
from baselmap.ingest.parsing.text import map_distinct, tidy_text
from baselmap.ingest.parsing.units import UNITS_PER_MILLION, USD
from baselmap.ingest.reading import BAD_CELL, COUNTRY_TEXT, Reading, bad_cells

Label = pl.Expr | pl.Series | None

_BYTES_PEEKED = 65_536
_LEGACY_ENCODING = "latin-1"
_DATE_FORMATS = ("%Y%m%d", "%Y-%m-%d", "%m/%d/%Y", "%B %d, %Y")
_CODE = re.compile(r"\b[0-9A-Z][0-9A-Z_]+\b(?! \*)")
_ZERO_IS_MISSING = ("rwa", "leverage_exposure", "pre_floor_rwa")


def peek(part: Part) -> str:
    with part.open() as stream:
        start = stream.read(_BYTES_PEEKED)
    return start.decode(marked_encoding(start[:1000]) or _LEGACY_ENCODING, "ignore").lstrip(
        "\ufeff"
    )


def peek_header(part: Part, delimiter: str) -> list[str]:
    """In upper case. Empty for a table with a country, which is the user's and no register's."""
    line = _first_line(part)
    header = [cell.strip(' "').upper() for cell in line.split(_as_saved(delimiter, line))]
    return [] if "COUNTRY" in header and "NSA" not in header else header


def _first_line(part: Part) -> str:
    return re.split("[\r\n]", peek(part), maxsplit=1)[0]


def _as_saved(delimiter: str, header: str) -> str:
    """A spreadsheet may have saved a CSV file again, with another delimiter."""
    return max(",;\t", key=header.count) if delimiter == "," else delimiter


@dataclass(frozen=True)
class Download:
    """A kind of text file. `title` follows "Download" in a message."""

    title: str
    delimiter: str = ","

    def columns(self, part: Part, wanted: Collection[str]) -> pl.DataFrame:
        """The wanted columns as text, under headers in upper case, and the number of each row."""
        if _as_saved(self.delimiter, _first_line(part)) != self.delimiter:
            raise BaselmapError(
                f"{part.name} is a public source's file, but not as it was published: it has been "
                "saved again without commas between its cells, which may have changed its numbers "
                "and dates. Use the file as it was downloaded."
            )
        rows = self.rows(part)
        header = [cell.strip(' "').upper() for cell in next(rows, (0, []))[1]]
        width = max((at + 1 for at, cell in enumerate(header) if cell), default=0)
        used = {cell: at for at, cell in enumerate(header) if cell in wanted}
        records = []
        for number, row in rows:
            is_blank = not any(map(str.strip, row))
            if is_blank or (number == 2 and not row[0].strip("-")):  # labels, or dashes
                continue
            if len(row) < width and not self._is_quoted:  # a line break inside a text
                if not any(row[1:]) and not row[0].isdigit():  # in the last column
                    continue
                while 2 < len(row) < width and (rest := next(rows, None)):
                    row[-1:] = [f"{row[-1]} {rest[1][0]}", *rest[1][1:]]
            if len(row) < width or len(row) > len(header) + 1 or any(row[width:]):
                raise self.cut_off(f"{part.name}, row {number}, does not fit its {width} headers")
            records.append([number, *map(row.__getitem__, used.values())])
        schema = {ROW: pl.Int64, **dict.fromkeys(used, pl.String)}
        table = pl.DataFrame(records, schema, orient="row")
        return table.with_columns(pl.col(pl.String).str.strip_chars().replace("", None))

    def joined(
        self,
        reports: Mapping[str, pl.DataFrame],
        key: list[str],
        warnings: list[str],
        filed_by_some: Collection[str] = (),
    ) -> pl.DataFrame:
        """Return the reports side by side, by the banks of the first. Each must have its key."""
        (first, banks), *_ = reports.items()
        for name, report in reports.items():
            report = report.drop_nulls(key)
            if not (twice := report.filter(~pl.struct(key).is_first_distinct())).is_empty():
                raise self.cut_off(f"{name}, row {twice[ROW][0]}, repeats a bank")
            if name == first:
                continue
            if unknown := report.join(banks, on=key, how="anti").height:
                raise self.cut_off(f"{first} lacks {unknown:,} banks that {name} has")
            lacking = banks.drop_nulls(key).join(report, on=key, how="anti").height
            if lacking and name not in filed_by_some:
                warnings.append(f"{lacking:,} of its banks are not in {name}")
            shared = [c for c in report.columns if c in banks.columns and c not in key]
            banks = banks.join(report, on=key, how="left", maintain_order="left")
            banks = banks.with_columns(pl.coalesce(c, f"{c}_right") for c in shared)
            banks = banks.drop(f"{c}_right" for c in shared)
        return banks

    def cut_off(self, fault: str) -> BaselmapError:
        return BaselmapError(
            f"{fault}. It may be cut off or half copied: download {self.title} again."
        )

    def facts(self, part: Part) -> dict[str, object]:
        return {"encoding": detect_encoding(part, _LEGACY_ENCODING), "delimiter": self.delimiter}

    def rows(self, part: Part) -> Iterator[tuple[int, list[str]]]:
        """Yield the number and the cells of each row."""
        blocks = line_blocks(part, detect_encoding(part, _LEGACY_ENCODING))
        lines = (line for block in blocks for line in io.StringIO(block.decode()))
        if not self._is_quoted:
            yield from enumerate((line.rstrip("\n").split(self.delimiter) for line in lines), 1)
            return
        reader = csv.reader(lines)
        try:
            for row in reader:
                yield reader.line_num, row
        except csv.Error as error:
            raise self.cut_off(f"{part.name}, row {reader.line_num}, cannot be read") from error

    @property
    def _is_quoted(self) -> bool:
        """Only the registers' CSV files quote text. The others hold stray quotation marks."""
        return self.delimiter == ","


@dataclass(frozen=True)
class Formulas:
    """A formula for each column. A code of four characters takes the first filled prefix."""

    columns: Mapping[str, str]
    prefixes: Sequence[str] = ("",)

    def headers(self, formula: str | None = None) -> list[str]:
        """The headers that one formula, or all, can use, in order of preference."""
        codes = _CODE.findall(formula or " ".join(self.columns.values()))
        return [p + code for code in codes for p in (self.prefixes if len(code) == 4 else [""])]

    def value(self, formula: str, present: Collection[str]) -> pl.Expr:
        return self._value(_parsed(formula), present)

    def lacking(self, formula: str, present: Collection[str]) -> list[str]:
        """The codes that a formula goes without."""
        return self._lacking(_parsed(formula), present)

    def _value(self, node: ast.expr, present: Collection[str]) -> pl.Expr:
        match node:
            case ast.Constant(str(code)):
                found = [header for header in self.headers(code) if header in present]
                return pl.coalesce(*found, pl.lit(None, pl.Float64))
            case ast.Constant(int(number) | float(number)):
                return pl.lit(float(number))
            case ast.BoolOp(operator, terms):
                values = [self._value(term, present) for term in terms]
                return (
                    pl.coalesce(values)
                    if isinstance(operator, ast.Or)
                    else sum(values[1:], values[0])
                )
            case ast.IfExp(condition, value):
                return pl.when(self._value(condition, present) > 0).then(
                    self._value(value, present)
                )
            case ast.BinOp(op=ast.Add()):
                return sum_of_filled([self._value(term, present) for term in _terms(node)])
            case ast.BinOp(left, arithmetic, right):
                a, b = self._value(left, present), self._value(right, present)
                return a - b if isinstance(arithmetic, ast.Sub) else a * b
        raise ValueError(f"{ast.unparse(node)} is not a formula")

    def _lacking(self, node: ast.expr, present: Collection[str]) -> list[str]:
        match node:
            case ast.Constant(str(code)) if set(self.headers(code)).isdisjoint(present):
                return [code]
            case ast.BoolOp(ast.Or(), ways):
                lacks = [self._lacking(way, present) for way in ways if ast.unparse(way) != "0"]
                return lacks[0] if all(lacks) else []
            case ast.BoolOp(_, [left, right]) | ast.BinOp(left, _, right):
                return self._lacking(left, present) + self._lacking(right, present)
        return []

    def apply(self, table: pl.DataFrame, reading: Reading, per_cent: float = 1) -> pl.DataFrame:
        """The table with numbers for text, and with each column that some bank has.

        `per_cent` is what a cell of "1%" is worth in the formulas.
        """
        present = [header for header in dict.fromkeys(self.headers()) if header in table.columns]
        numbers = {header: parse_numbers(table[header], ".", per_cent) for header in present}
        bad = [cell for h in present for cell in bad_cells(h, table[h], numbers[h].is_nan())]
        table = table.with_columns(
            *(values.fill_nan(None).alias(header) for header, values in numbers.items()),
            pl.coalesce(*bad, pl.lit(None, pl.String)).alias(BAD_CELL),
        )
        for column, formula in self.columns.items():
            value = self.value(formula, present)
            value = value.round(10) if column.endswith("_pct") else value
            value = value.replace(0, None) if column in _ZERO_IS_MISSING else value
            if (with_column := table.with_columns(value.alias(column)))[column].count():
                table = with_column
                used = [c for c in _CODE.findall(formula) if set(self.headers(c)) & set(present)]
                reading.headers.append((" ".join(dict.fromkeys(used)), column))
                reading.fields.add(column)
        return table


def _parsed(formula: str) -> ast.expr:
    python = _CODE.sub(r"'\g<0>'", " ".join(formula.split()))
    if " if " in python:
        python += " else None"
    return ast.parse(python, mode="eval").body


def _terms(node: ast.expr) -> list[ast.expr]:
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Add):
        return [*_terms(node.left), node.right]
    return [node]


def as_date(text: str) -> date | None:
    for form in _DATE_FORMATS:
        with suppress(ValueError):
            return datetime.strptime(text, form).date()
    return None


def text_of(table: pl.DataFrame, *headers: str) -> pl.Series:
    """The first filled cell under these headers, which need not exist."""
    nothing = pl.repeat(None, table.height, dtype=pl.String)
    found = [tidy_text(table[header]) for header in headers if header in table.columns]
    return pl.select(pl.coalesce(*found, nothing)).to_series()


def dates_of(cells: pl.Series) -> pl.Series:
    return map_distinct(cells, as_date, pl.Date)


def ignored(headers: Iterable[str], used: Collection[str]) -> list[str]:
    """Return each header that is not used, once, for `Reading.ignored`."""
    return [header for header in dict.fromkeys(headers) if header and header not in used]


def absent_items(columns: Collection[str]) -> list[str]:
    """The one warning for the items that a register should hold, but this file does not."""
    names = ", ".join(f"`{column}`" for column in columns)
    return [f"it has no figure for {names}: missing, not zero"] if columns else []


def finished(reading: Reading, table: pl.DataFrame, **labels: Label) -> Reading:
    """Return the reading with its statements. `labels` are their identity and other texts."""
    labels = {"consolidation_code": pl.lit("C1"), "register": pl.lit(reading.layout), **labels}
    statements = table.with_columns(**labels).select(
        ROW, BAD_CELL, *sorted(reading.fields - set(labels)), *labels
    )
    reading.statements = statements.with_columns(
        year=pl.col("closing_date").dt.year().cast(pl.Int64)
    )
    reading.fields |= {"bank_id", "country", "closing_date", *({"bank_name"} & set(labels))}
    reading.facts |= {"decimal_mark": "."}
    return reading


@dataclass(frozen=True)
class Country:
    """The one country of a register, with the currency and the unit of its amounts."""

    code: str
    currency: str
    unit: str

    def finished(self, reading: Reading, table: pl.DataFrame, **labels: Label) -> Reading:
        """Return the reading with its statements, which are all of this country."""
        amounts = pl.col(filter(is_amount, reading.fields))
        reading.facts |= {"units": self.unit}
        return finished(
            reading,
            table.with_columns(amounts / UNITS_PER_MILLION[self.unit]),
            **dict.fromkeys(("country", COUNTRY_TEXT), pl.lit(self.code)),
            currency=pl.lit(self.currency),
            **labels,
        )


def finished_us(reading: Reading, table: pl.DataFrame, **labels: Label) -> Reading:
    """US registers give thousands of dollars, and income for the year to date."""
    if {"stable_deposits", "deposits"} <= reading.fields:
        table = table.with_columns(pl.col("stable_deposits").clip(upper_bound=pl.col("deposits")))
    reading = Country("US", USD, "th").finished(reading, table, **labels)
    reading.statements = reading.statements.with_columns(
        months=pl.col("closing_date").dt.month().cast(pl.Float64),
        accounting_standard=pl.lit("US GAAP"),
    )
    return reading
