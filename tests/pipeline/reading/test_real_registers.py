"""Real downloads of the US registers, against figures that were computed without this project."""

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from baselmap.ingest.fields import RESIDUALS
from baselmap.ingest.files.inbox import inbox_file
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.statements import read_statements
from support import REAL_DATA, US_PANEL

pytestmark = pytest.mark.real_data

# The statements, one bank, and its figures in USD millions with income annualised.
FIGURES = (
    "total_assets", "net_loans", "deposits", "equity", "interest_income", "agency_securities",
    "committed_credit_lines",
)  # fmt: skip
SAMPLES = {
    "ffiec-call-2001/*":
        (300, "480228", 553_509, 365_799, 371_024, 52_469, 34_940, 32_041, 230_445),
    "ffiec-call-2024/*":
        (300, "852218", 3_510_536, 1_311_045, 2_488_231, 314_228, 168_460, 118_896, 591_105),
    "fry9c/*.ZIP":
        (383, "1039502", 4_002_814, 1_375_347, 2_406_032, 344_923, 194_543, 122_260, 611_949),
    "fry9c/bhcf1909.csv":
        (40, "1039502", 2_764_661, 964_219, 1_525_261, 264_601, 85_813, 109_746, 574_368),
    "fry9c/FRY9C_*":
        (3, "1069778", 541_013, 307_559, 440_844, 47_688, 12_389, 70_318, 215_368),
    "fdic/All_Reports_20190630/*":
        (300, "CERT-628", 2_354_812, 945_046, 1_606_043, 256_871, 77_682, 90_634, 524_042),
}  # fmt: skip


def read(pattern):
    files = [inbox_file(path, path.name) for path in sorted(REAL_DATA.glob(pattern))]
    return read_statements(files, InputSettings(), {}, {})[1]


@pytest.mark.parametrize("pattern", SAMPLES)
def test_a_sample_gives_the_independent_figures(pattern):
    count, bank_id, *expected = SAMPLES[pattern]
    filings = read(pattern).with_columns(pl.col("interest_income_m") * 12 / pl.col("months"))
    assert (filings.height, filings["problem"].count()) == (count, 0)
    bank = filings.filter(bank_id=bank_id).select(f"{name}_m" for name in FIGURES)
    assert bank.row(0) == pytest.approx(expected, abs=0.5)


def test_every_bank_of_2024_has_its_cet1():
    assert not read("ffiec-call-2024/*")["cet1_capital_m"].has_nulls()


def test_the_api_agrees_with_sdi():
    filings = read("fdic/financials-628.json")
    june = filings.filter(closing_date=pl.date(2019, 6, 30))
    assert (filings.height, filings["problem"].count()) == (40, 0)
    assert june.select("total_assets_m", "deposits_m").row(0) == (2_354_812, 1_606_043)


@pytest.mark.parametrize(
    ("year", "lacking"),
    [
        (2019, ()),
        (2012, ("government_securities", "short_term_securities", "committed_credit_lines")),
    ],
)
def test_whole_quarters_of_call_reports_give_the_flattened_panel(panel, year, lacking):
    given = {name for name in panel.columns if panel[name].count()}
    left_out = [f"{name}_m" for name in (*lacking, *RESIDUALS)]
    compared = sorted(given - {"statement_id", "source_file", "source_row", *left_out})
    assert_frame_equal(
        read(f"ffiec-call-{year}/*").select(compared).sort("bank_id"),
        panel.filter(year=year).select(compared).sort("bank_id"),
        rel_tol=1e-12,
        abs_tol=0,
    )


@pytest.fixture(scope="module")
def panel():
    return read(US_PANEL.name)
