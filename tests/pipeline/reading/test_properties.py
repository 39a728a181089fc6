"""Any layout, encoding and locale gives the same table; damage gives our own error."""

import contextlib
import gzip
import io
from datetime import date

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

from baselmap.errors import BaselmapError
from baselmap.schemas.tables.sources import RAW_FILINGS
from baselmap.schemas.validation import problems
from support.filing_samples import (
    PANEL,
    as_csv,
    as_workbook,
    assert_is_panel,
    long_rows,
    read_inbox,
    wide_rows,
    zipped,
)

WRDS_CODES = (
    "BVDIDNUM NAME CTRYCODE CLOSDATE DATA2025 DATA2000 DATA2031 DATA2055 DATA10040 DATA10070 "
    "DATA2115 DATA2130"
)
LAYOUTS = [long_rows(), wide_rows(), wide_rows(gap=""), [WRDS_CODES.split(), *long_rows()[1:]]]
MARKS = [(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", "\xa0")]
DATE_FORMATS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%y", "%d.%m.%Y", "%Y%m%d", "%d-%b-%Y"]


@st.composite
def saved_panels(draw):
    header, *body = draw(st.sampled_from(LAYOUTS))
    decimal, thousands = draw(st.sampled_from(MARKS))
    negative = draw(st.sampled_from(["-{}", "({})", "{}-"]))
    date_format = draw(st.sampled_from(DATE_FORMATS))
    case = draw(st.sampled_from([str, str.upper, str.lower]))

    def written(cell):
        if isinstance(cell, date):
            return cell.strftime(date_format)
        if isinstance(cell, int | float):
            digits = f"{abs(cell):,}".translate({ord(","): thousands, ord("."): decimal})
            return negative.format(digits) if cell < 0 else digits
        return cell

    order = draw(st.permutations(range(len(header))))
    table = [list(map(case, header)), *([written(cell) for cell in row] for row in body)]
    title = draw(st.sampled_from([[], [["Banks; a list, of sorts"], []]]))
    footer = draw(st.sampled_from([[], [[], ["End of export"]]]))
    rows = [*title, *([row[at] for at in order] for row in table), *footer]
    content = as_csv(
        rows,
        delimiter=draw(st.sampled_from(",;\t")),
        lineterminator=draw(st.sampled_from(["\n", "\r\n"])),
    ).encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"])))
    containers = [
        bytes,
        gzip.compress,
        lambda content: zipped({"banks.csv": content}),
        lambda _: as_workbook({"Results": rows}),
    ]
    return draw(st.sampled_from(containers))(content)


@settings(max_examples=25)
@given(content=saved_panels())
def test_any_way_of_saving_reads_back_the_same(tmp_path_factory, content):
    assert_is_panel(read_inbox(tmp_path_factory.mktemp("inbox"), {"banks": content})[1])


def parquet():
    content = io.BytesIO()
    pl.DataFrame(PANEL).write_parquet(content)
    return content.getvalue()


@settings(max_examples=100)
@given(content=saved_panels() | st.just(parquet()), random=st.randoms(use_true_random=True))
def test_damage_gives_our_own_error_or_a_valid_table(tmp_path_factory, content, random):
    damaged = bytearray(content)
    for _ in range(random.randint(1, 4)):
        start = random.randrange(len(damaged) + 1)
        damaged[start : start + random.choice([0, 1, 1, 9, 9999])] = random.randbytes(1)
    with contextlib.suppress(BaselmapError):
        _, filings = read_inbox(tmp_path_factory.mktemp("inbox"), {"banks": bytes(damaged)})
        assert problems(RAW_FILINGS, filings) == []
