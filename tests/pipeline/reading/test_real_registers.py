"""Real downloads of the public sources, against figures that were computed without this project."""

from datetime import date

import polars as pl
import pytest
from polars.testing import assert_frame_equal

from baselmap.ingest.cleaning.corrections import corrected
from baselmap.ingest.cleaning.settings import SampleSettings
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


def read_both(pattern, **settings):
    files = [inbox_file(path, path.name) for path in sorted(REAL_DATA.glob(pattern))]
    return read_statements(files, InputSettings(**settings), {}, {})


def read(pattern, **settings):
    return read_both(pattern, **settings)[1]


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


def assert_figures(filings, within=0.5, **expected):
    assert filings.select(*expected).row(0, named=True) == pytest.approx(expected, abs=within)


def test_the_real_pillar3_package():
    assert_figures(
        read("eba-pillar3/0W2P*.zip"),
        within=0.005,
        cet1_capital_m=6_102.37,
        rwa_m=28_965.36,
        total_capital_requirement_pct=13.0655,
        standardised_rwa_m=41_534.06,
        floor_base_rwa_m=38_575.49,
        total_assets_m=96_063.02,
    )


def test_the_rebuilt_pillar3_packages_give_the_coherent_reports():
    expected = read("eu_requirements_2025.csv").sort("bank_id")
    found = read("eba-pillar3/[rb]*", reporting_currency="EUR")
    found = found.join(expected, on="bank_id", how="semi").sort("bank_id")
    given = [name for name in expected.columns if expected[name].count()]
    figures = [name for name in given if name.endswith(("_m", "_pct"))]
    compared = ["bank_id", "bank_name", "specialisation", "country", "is_key_metrics", *figures]
    assert (expected.height, len(figures)) == (153, 14)
    assert_frame_equal(found.select(compared), expected.select(compared), rel_tol=0.005)


def test_india_with_its_bank_that_is_four_times_too_large():
    _, filings = corrected(*read_both("rbi/*"), InputSettings(), SampleSettings())
    december = filings.filter(pl.col("peer_group").is_not_null(), closing_date=date(2022, 12, 31))
    assert december.height == 87
    assert_figures(december.select(pl.sum("total_assets_m")), total_assets_m=235_177_171)
    assert_figures(december.filter(bank_id="STATE BANK OF INDIA"), total_assets_m=54_997_446)
    assert_figures(
        december.filter(bank_id="HDFC BANK LTD."),
        total_assets_m=22_968_342,
        net_income_m=320_613,
        rwa_m=15_362_720,
        months=9,
    )


def test_chile():
    banks = read("cmf/*").filter(pl.col("bank_id") != "CMF-999")
    assert_figures(
        banks.filter(bank_id="CMF-001", year=2024),
        total_assets_m=52_095_442,
        net_loans_m=38_089_036,
        net_income_m=1_207_392,
    )
    assert_figures(banks.filter(bank_id="CMF-012", year=2022), total_assets_m=57_090_786)
    together = banks.filter(year=2024).select(pl.sum("total_assets_m"))
    assert_figures(together, total_assets_m=399_960_437)


def test_australia():
    december = read("apra/*").filter(closing_date=date(2025, 12, 31))
    assert (december.height, december["rwa_m"].sum()) == (77, pytest.approx(2_300_845.2))
    commonwealth = december.filter(bank_name="Commonwealth Bank of Australia")
    assert_figures(commonwealth, 1e-6, cet1_capital_m=61_921.5, rwa_m=505_310.5, nsfr_pct=116.8)


def test_the_transparency_exercise_of_2015_with_the_names_of_2025():
    filings = read("eba-transparency/20*/*")
    assert (filings["leverage_exposure_m"].count(), filings["problem"].count()) == (210, 0)
    assert filings["bank_name"].count() > 0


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
