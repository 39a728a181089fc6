"""Properties that the readers keep on awkward input. Each draws its cases from `random`, and
returns how many were read and how many refused.

The tests try a few seeds. For a longer run: `cd tests && python -m support.fuzzing SECONDS`.
"""

import io
import math
import re
import sys
import tempfile
import time
import zipfile
from collections import Counter
from contextlib import nullcontext
from datetime import date, timedelta
from decimal import Decimal
from itertools import count
from pathlib import Path
from random import Random
from unittest import mock

import polars as pl

from baselmap.errors import BaselmapError
from baselmap.ingest.files import delimited
from baselmap.ingest.files.containers import Part
from baselmap.ingest.files.opening import open_sheets
from baselmap.ingest.files.sheet import ROW
from baselmap.ingest.parsing.dates import ORDERS, parse_date
from baselmap.ingest.parsing.numbers import parse_numbers
from support.filing_samples import as_workbook, read_inbox, zipped

HEADER = ["bank_id", "bank_name", "country", "year", "total_assets", "equity"]
_NAMES = ["Alder", '"Quay, Ltd"', '"The ""Dune"" Bank"', '"Two\nlines"', "Café", "", '""', " x "]
_FIGURES = [
    "900",
    "12.5",
    "-3",
    "",
    "1e3",
    '"7"',
    " 8",
    "9 ",
    "n.a.",
    "inf",
    "nan",
    "+4",
    ".5",
    "1_0",
]
_STRAYS = [
    '"',
    '"',
    '"',
    '""',
    "\n",
    "\n\n",
    "\r",
    "\r\n",
    " ",
    ' "',
    "\t",
    "'",
    "#",
    "\\",
    "é",
    "\x1a",
]


def _mistyped(random, text, strays):
    for _ in range(random.choice([0, 1, 1, 2, 2, 4])):
        at = random.randrange(len(text) + 1)
        stray = random.choice([*strays, "", ""])
        text = text[:at] + stray + text[at + random.choice([0, 0, 1, 3]) :]
    return text


def _part(content):
    return Part("banks.csv", lambda: nullcontext(io.BytesIO(content)))


# Delimited text


def _awkward_table(random):
    """Return a small table with a few characters put in or taken out."""
    delimiter = random.choice(",;\t|")
    rows = [
        [f"B{number}", random.choice(_NAMES), "DE", "2019", *random.choices(_FIGURES, k=2)]
        for number in range(random.randint(1, 5))
    ]
    body = "\n".join(map(delimiter.join, rows)) + random.choice(["", "\n"])
    body = _mistyped(random, body, [*_STRAYS, delimiter, delimiter])
    return f"{delimiter.join(HEADER)}\n{body}".encode()


def _parsed(content, numeric):
    """Return the filled rows as later steps see them, or None if the file is refused."""
    try:
        sheet = delimited.delimited_sheet(_part(content), HEADER.__contains__, "cp1252")
        batches = list(sheet.batches(numeric))
    except BaselmapError:
        return None

    def seen(cells):
        if cells.name == ROW:
            return cells
        if cells.name in numeric:
            return parse_numbers(cells, ".", None).cast(pl.String)
        return cells.str.strip_chars().replace("", None)

    return [row for cells in batches for row in pl.DataFrame(map(seen, cells)).rows()]


def parsers_agree(random):
    """The fast and the careful CSV parser give the same cells, or both refuse."""
    content, numeric = _awkward_table(random), random.choice([(), ("4", "5")])
    fast = _parsed(content, numeric)
    with mock.patch.object(delimited._Text, "_parse_regular", return_value=None):
        careful = _parsed(content, numeric)
    assert fast == careful, (content, fast, careful)
    return Counter(["refused" if fast is None else "read"])


def _table_with_strays(random):
    """Return a table with stray quotation marks, notes and short rows, and its filled lines."""
    delimiter, is_ragged = random.choice(",;\t"), random.random() < 0.3
    lines = []
    for number in range(random.randint(2, 7)):
        name = random.choice(["Alder", '"Quay, Ltd"', "Brindle"])
        cells = [f"B{number}", name, "DE", "2019", str(900 + number), "50", "", ""]
        if random.random() < 0.15:
            cells[random.randrange(6)] = random.choice(["", "n.a."])
        if random.random() < 0.3:
            at = random.randrange(len(cells))
            cells[at] = random.choice(['"{}', '{}"', ' "{}']).format(
                cells[at].strip('"').replace(",", "")
            )
        line = delimiter.join(cells)
        lines.append(line.rstrip(delimiter) if is_ragged else line)
        if random.random() < 0.15:
            lines.append(random.choice(["", "Source: annual reports", delimiter * 7]))
    header = delimiter.join([*HEADER, "cash", "remark"])
    return "\n".join([header, *lines]), [line for line in lines if line.strip(delimiter)]


def lines_are_accounted_for(random):
    """Each filled line ends as a statement with its own figures, or as a counted note."""
    text, lines = _table_with_strays(random)
    with tempfile.TemporaryDirectory() as inbox:
        try:
            sources, statements = read_inbox(Path(inbox), {"banks.csv": text})
        except BaselmapError:
            return Counter(["refused"])
    assert statements.height + sources["note_rows"].item() == len(lines), text
    for bank_id, assets_m in statements.select("bank_id", "total_assets_m").drop_nulls().rows():
        if number := re.search(r"B(\d)", bank_id):
            assert round(1000 * assets_m) == 900 + int(number[1]), text
    return Counter(["read"])


# Workbooks

_XML_STRAYS = ["<", ">", '"', "/", "9", "0", "A", " ", "-", "&", "</c>", "<v>", ' t="e"', ' s="9"']


def _figures_of(content):
    (sheet,) = open_sheets(_part(content), HEADER.__contains__, None)
    (cells,) = sheet.batches(())
    return [parse_numbers(cells[column], ",", None).to_list() for column in ("4", "5")]


def workbooks_keep_their_numbers(random):
    """Stored numbers come back exactly, and a damaged workbook gives only our own error."""
    figures = [
        [float(f"{random.uniform(-9, 9):.{random.randint(0, 14)}f}e{random.randint(-9, 15)}")
         for _ in range(4)]
        for _ in range(2)
    ]  # fmt: skip
    rows = [["B", "Alder", "DE", date(2019, 12, 31), *pair] for pair in zip(*figures, strict=True)]
    content = as_workbook({"Banks": [HEADER, *rows]})
    assert _figures_of(content) == figures
    with zipfile.ZipFile(io.BytesIO(content)) as book:
        members = {name: book.read(name).decode() for name in book.namelist()}
    outcomes = Counter(["read"])
    for name in random.choices([*members, *["xl/worksheets/sheet1.xml"] * 20], k=10):
        damaged = zipped(members | {name: _mistyped(random, members[name], _XML_STRAYS)})
        try:
            for sheet in open_sheets(_part(damaged), HEADER.__contains__, None):
                list(sheet.batches(()))
            outcomes["read"] += 1
        except BaselmapError:
            outcomes["refused"] += 1
    return outcomes


# Numbers

_NUMBER_STRAYS = [*"0123456789.,.,  '-+()%eE$€x/−\xa0²٣", "1e30", "inf"]


def _written_number(random, mark):
    value = Decimal(random.randrange(10 ** random.randint(1, 13))).scaleb(-random.randint(0, 4))
    gap = random.choice(["", " ", "\xa0", "'", "," if mark == "." else "."])
    digits = f"{value:,f}".translate({ord(","): gap, ord("."): mark})
    form, sign = random.choice(
        [("{}", 1), (" {} ", 1), ("+{}", 1), ("€ {}", 1), ("{} $", 1), ("'{}", 1),
         ("-{}", -1), ("−{}", -1), ("({})", -1), ("{}-", -1), ("-£{}", -1), ("$({})", -1)]
    )  # fmt: skip
    return form.format(digits), sign * float(value)


def _only_possible_value(text, mark):
    """Return the value that the digits, mark and sign allow, well formed or not."""
    mantissa, _, exponent = text.lower().replace("−", "-").partition("e")
    digits = re.sub(f"[^0-9{mark}]", "", mantissa).replace(",", ".")
    power = re.match(r"[+-]?[0-9]+", exponent)
    rest = mantissa + exponent[power.end() if power else 0 :]
    return float(f"{digits}e{power[0] if power else 0}") * (-1 if re.search(r"[-(]", rest) else 1)


def numbers_are_right_or_refused(random):
    """A number in any style is read as written. A mistyped one is refused, or has the one value
    that its characters allow."""
    mark = random.choice(".,")
    texts, values = zip(*(_written_number(random, mark) for _ in range(300)), strict=True)
    for text, value, read in zip(
        texts, values, parse_numbers(pl.Series(texts), mark, None), strict=True
    ):
        assert read == value, (text, mark, read)
    mistyped = [_mistyped(random, text, _NUMBER_STRAYS) for text in texts]
    mistyped += random.choice([[], ["1e30", "-1e30"]])
    outcomes = Counter(read=len(texts))
    for batch in (mistyped, mistyped[-2:]):
        for text, read in zip(batch, parse_numbers(pl.Series(batch), mark, None), strict=True):
            if read is None:
                assert not re.search("[0-9]", text), (text, mark)
            elif not math.isnan(read):
                assert read == _only_possible_value(text, mark) and abs(read) < 1e24, (
                    text,
                    mark,
                    read,
                )
            outcomes["refused" if read is None or math.isnan(read) else "read"] += 1
    return outcomes


# Dates

_DATE_FORMS = {
    "dmy": ["%d/%m/%Y", "%d.%m.%y", "%d-%m-%Y %H:%M", "%d-%b-%y", "%d%b%Y", "%A, %d %B %Y"],
    "mdy": ["%m/%d/%Y", "%m/%d/%y %I:%M %p", "%B %d, %Y", "%b. %d %Y"],
    "ymd": ["%Y-%m-%d", "%Y%m%d", "%Y/%m/%d", "%Y-%m-%dT%H:%M:%SZ", "%Y年%m月%d日", "%y.%m.%d"],
}  # fmt: skip
_DATE_STRAYS = [*"0123456789/-.,: TQHM²٣年", "FY", "Dec", "0" * 5000]


def dates_are_right_or_refused(random):
    """A date in any style is read as written. A mistyped one is refused, or has a year that the
    text holds."""
    outcomes = Counter()
    for _ in range(100):
        day = date(1970, 1, 1) + timedelta(random.randrange(30_000))
        order = random.choice(ORDERS)
        text = day.strftime(random.choice(_DATE_FORMS[order]))
        assert parse_date(text, order) == day, (text, order)
        text = _mistyped(random, text, _DATE_STRAYS)
        read = parse_date(text, order)
        digits = re.sub(r"\D", "", text.replace("²", "2").replace("٣", "3"))
        is_serial = re.match(r"\D*\d{5}(?!\d)", text.replace("²", "2"))
        assert read is None or is_serial or f"{read:%y}" in digits, (text, order, read)
        outcomes.update(["read", "read" if read else "refused"])
    return outcomes


PROPERTIES = (
    parsers_agree,
    lines_are_accounted_for,
    workbooks_keep_their_numbers,
    numbers_are_right_or_refused,
    dates_are_right_or_refused,
)


def fuzz(check, cpu_seconds):
    """Try one seed after another, and print each failure and the counts."""
    outcomes, end = Counter(), time.process_time() + cpu_seconds
    for seed in count():
        if time.process_time() > end:
            break
        try:
            outcomes += check(Random(seed))
        except (Exception, pl.exceptions.PanicException) as error:
            outcomes["failed"] += 1
            print(f"{check.__name__}, seed {seed}: {error!r:.400}")
    print(f"{check.__name__}: {outcomes.total():,} cases, {dict(outcomes)}", flush=True)


if __name__ == "__main__":
    for each in PROPERTIES:
        fuzz(each, float(sys.argv[1]) / len(PROPERTIES))
