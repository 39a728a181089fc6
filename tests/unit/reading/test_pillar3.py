"""Packages of the EBA's Pillar 3 Data Hub, with invented banks. Values are worked by hand."""

from datetime import date

import polars as pl
import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest.cleaning.overlaps import overlap_warnings
from baselmap.ingest.cleaning.screening import screen
from baselmap.ingest.cleaning.settings import SampleSettings
from support.filing_samples import read_inbox, zipped
from support.other_registers import M, lei, package, package_files

FIGURES = {
    "cet1_capital_m": 600, "tier1_capital_m": 680, "total_capital_m": 800, "rwa_m": 4000,
    "pre_floor_rwa_m": 3900, "standardised_rwa_m": 5600, "floor_base_rwa_m": 5200,
    "leverage_exposure_m": 10_000, "total_assets_m": 9500,
    "net_loans_m": (7300 - 110 - 520) - (192 - 3 - 12),
    "hqla_m": 1800, "net_cash_outflows_m": 1200, "lcr_pct": 150,
    "available_stable_funding_m": 7500, "required_stable_funding_m": 6000, "nsfr_pct": 125,
    "cet1_requirement_pct": 4.5 + 1.2 + 3.5, "tier1_requirement_pct": 6 + 1.6 + 3.5,
    "total_capital_requirement_pct": 13.5, "leverage_requirement_pct": 3.2,
}  # fmt: skip
RISK_BASED = ["cet1_requirement_pct", "tier1_requirement_pct", "total_capital_requirement_pct"]
AMOUNTS = [name for name in FIGURES if name.endswith("_m")]


def both_modules(bank=1, **keywords):
    return package(bank, **keywords) | package(bank, "FINDIS", **keywords)


def figures_of(filings, bank=1):
    return filings.filter(bank_id=lei(bank)).select(*FIGURES).row(0, named=True)


def warnings_of(sources, bank):
    own = sources.filter(pl.col("source_file").str.contains(lei(bank)))
    return " ".join(own["warnings"].drop_nulls())


FORMS = {
    "zips": both_modules(),
    "a zip of zips": {"hub.zip": zipped(both_modules())},
    "renamed zips": dict(zip(("a/x.zip", "b/y"), both_modules().values(), strict=True)),
    "unpacked": package_files() | package_files(1, "FINDIS"),
    "a zip of folders": {"hub.zip": zipped(package_files() | package_files(1, "FINDIS"))},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_banks_two_modules_make_one_statement(tmp_path, form):
    sources, filings = read_inbox(tmp_path, FORMS[form])
    assert figures_of(filings) == pytest.approx(FIGURES)
    identity = ("country", "closing_date", "currency", "is_key_metrics", "problem")
    assert filings.select(identity).rows() == [("DE", date(2025, 12, 31), "EUR", False, None)]
    assert sources["joined_to"].count() == 2
    assert sources["warnings"].count() == 0
    assert sources["ignored_columns"].drop_nulls().item() == "k_66.01"


def test_the_latest_submission_counts_and_other_modules_are_passed_over(tmp_path):
    files = package(timestamp="20260701000000000") | package(scale=2) | package(1, "ESGDIS")
    sources, filings = read_inbox(tmp_path, files | package(2, "REMDIS"))
    assert filings["rwa_m"].to_list() == [4000]
    assert sorted(sources.filter(layout="skipped")["warnings"]) == [
        "not read, since a later submission or a copy replaces it",
        *["not read, since of the hub's modules only CODIS and FINDIS are used"] * 2,
    ]


def missing(*names):
    return dict.fromkeys(names)


# What a filer changed, what becomes of the figures, and words of the package's warning.
SLIPS = [
    ({"dp410432": None, "dp410433": 0.135}, {}, ""),
    ({"dp424336": 0.011}, {"cet1_requirement_pct": 9.125}, ""),
    ({"dp424337": 0.02}, {"tier1_requirement_pct": 11.5}, ""),
    (
        {"dp424336": 0.057, "dp424337": None},
        {"cet1_requirement_pct": 4.5 + 1.125 + 3.5, "tier1_requirement_pct": 6 + 1.5 + 3.5},
        "",
    ),
    ({"dp85151": 15, "dp85152": 17, "dp85153": 20, "dp475724": 6.8}, {}, ""),
    ({"dp3294908": 0}, missing("pre_floor_rwa_m"), ""),
    ({"dp32355": None}, missing("total_assets_m", "net_loans_m"), ""),
    ({"dp410432": 0.137}, missing(*RISK_BASED), "row 0190"),
    ({"dp410432": None, "dp410433": 0.15}, missing(*RISK_BASED), "row 0190"),
    ({"dp85156": 10, "dp475582": 3.5, "dp410432": 13.5}, missing(*RISK_BASED), "not fractions"),
    ({"dp457448": 3}, missing("leverage_requirement_pct"), "between 3 and 8%"),
    ({"dp33411": 0.6 * M}, missing("cet1_capital_m"), "not the ratio"),
    ({"dp33411": "six"}, missing("cet1_capital_m"), "row 2: 'six' is not a number"),
    ({"dp38483": 4 * M}, missing("rwa_m"), "not the ratio"),
    ({"dp475214": 10 * M}, missing("leverage_exposure_m"), "not the leverage ratio"),
    ({"dp3294908": 4100 * M}, missing("pre_floor_rwa_m"), "0.5 to 1.001"),
    ({"dp3529563": None}, missing("standardised_rwa_m", "floor_base_rwa_m"), "CMS1"),
    ({"dp3529563": 3400 * M}, missing("standardised_rwa_m", "floor_base_rwa_m"), "CMS1"),
    ({"dp3530792": 2700 * M}, missing("standardised_rwa_m", "floor_base_rwa_m"), "0.7 to 6"),
    ({"dp3294979": 5800 * M}, missing("floor_base_rwa_m"), "0.4 to 1.02"),
    ({"dp32355": 5900 * M}, missing("total_assets_m", "net_loans_m"), "0.6 to 3"),
    ({"dp3528599": 12_000 * M}, missing("net_loans_m"), "times its `total_assets`"),
    (
        {"dp458581": 9000 * M},
        missing("available_stable_funding_m", "required_stable_funding_m", "nsfr_pct"),
        "does not give the NSFR",
    ),
    (
        {"dp145637": 1.8 * M, "dp134665": 1.2 * M},
        missing("hqla_m", "net_cash_outflows_m"),
        "another scale",
    ),
    ({"dp458571": 125, "dp143076": 150}, missing("nsfr_pct", "lcr_pct"), "a liquidity ratio"),
    ({"dp38483": None}, missing("rwa_m"), "no RWA"),
    ({"scale": 0.001}, missing(*AMOUNTS), "thousands or millions"),
]


@pytest.fixture(scope="module")
def slipped(tmp_path_factory):
    files = {}
    for bank, (changes, *_) in enumerate(SLIPS):
        files |= both_modules(bank, **changes)
    return read_inbox(tmp_path_factory.mktemp("slips"), files)


@pytest.mark.parametrize("bank", range(len(SLIPS)), ids=[str(slip[0]) for slip in SLIPS])
def test_a_figure_that_fails_is_missing_and_the_others_stay(slipped, bank):
    sources, filings = slipped
    _, changed, words = SLIPS[bank]
    assert figures_of(filings, bank) == pytest.approx(FIGURES | changed)
    assert words in warnings_of(sources, bank)
    assert bool(words) == bool(warnings_of(sources, bank))
    is_report = filings.filter(bank_id=lei(bank))["is_key_metrics"].item()
    assert is_report == ("total_assets_m" in changed)


def test_kronor_that_are_labelled_as_euros(tmp_path):
    files = package(1, country="SE") | package(1, "FINDIS", country="SE", currency="SEK")
    files |= package(2, country="SE") | package(3) | package(3, "FINDIS", currency="USD")
    sources, filings = read_inbox(tmp_path, files)
    assert filings.select("rwa_m", "net_loans_m").rows() == [(None, None), *[(4000, None)] * 2]
    assert "own currency, so its amounts are taken as missing" in warnings_of(sources, 1)
    assert "Some filers mislabel" in warnings_of(sources, 2)
    assert "different currencies" in warnings_of(sources, 3)


def screened(inbox, files, **sample):
    sources, raw = read_inbox(inbox, files)
    verdicts = screen(raw.lazy(), sources, SampleSettings(**sample))
    return raw, verdicts, [w.message for w in overlap_warnings(raw.lazy(), verdicts.lazy())]


def test_each_bank_keeps_its_latest_consolidated_report(tmp_path):
    no_assets = {"dp32355": None}
    files = package(1) | package(1, day="2025-09-30", **no_assets)
    files |= package(2, day="2025-06-30")
    files |= package(3, scope="IND") | package(3, **no_assets)
    files |= package(4, day="2025-06-30") | package(4, day="2025-09-30", **no_assets)
    raw, verdicts, _ = screened(tmp_path, files | package(5, "FINDIS"))
    rows = raw.with_columns(verdicts["reason"]).select(
        pl.col("bank_id").str.tail(1), pl.col("closing_date").dt.month(), "is_key_metrics", "reason"
    )
    assert set(rows.rows()) == {
        ("1", 12, False, None), ("1", 9, True, "superseded"),
        ("2", 6, False, None),
        ("3", 12, True, None), ("3", 12, False, "superseded"),
        ("4", 6, False, None), ("4", 9, True, None),
        ("5", 12, True, "missing_required"),
    }  # fmt: skip


def test_a_list_of_banks_adds_names_and_lets_subsidiaries_be_left_out(tmp_path):
    files = package(1) | package(2) | package(3)
    assert "do not say which banks are subsidiaries" in screened(tmp_path, files)[2][0]
    files["banks.csv"] = [
        ["bank_id", "bank_name", "specialisation"],
        [lei(1), "Group", "Large highest EEA"],
        [lei(2), "Daughter", "Large subsidiaries"],
        [lei(3), "Small", "Other highest EEA"],
        [lei(9), "Not downloaded", "Other highest EEA"],
    ]
    raw, _, warnings = screened(tmp_path, files)
    assert raw["bank_name"].to_list() == ["Group", "Daughter", "Small"]
    assert "include 1 bank marked as subsidiaries" in warnings[0]
    _, verdicts, warnings = screened(
        tmp_path, files, excluded_specialisations=["large subsidiaries"]
    )
    assert (verdicts["reason"].to_list(), warnings) == ([None, "excluded_specialisation", None], [])


def test_a_renamed_folder_has_lost_its_country(tmp_path):
    renamed = {f"mine/{path.partition('/')[2]}": text for path, text in package_files().items()}
    sources, filings = read_inbox(tmp_path, renamed | package(2))
    assert filings.sort("bank_id")["problem_detail"].to_list() == ["country", None]
    assert "give `country` in a list of banks" in sources.filter(source_file="mine")["warnings"][0]


def altered(file, change):
    files = {
        path: change(text) if path.endswith(file) else text
        for path, text in package_files(7).items()
    }
    return package(1) | {"7.zip": zipped({path: text for path, text in files.items() if text})}


REFUSALS = {
    f"{lei(7)}.*cut off.*Download": package(1) | {n: z[:-200] for n, z in package(7).items()},
    f"renamed.zip .*cut off.*begins with '{lei(7)}": {
        "renamed.zip": next(iter(package(7).values()))[:900]
    },
    "7.zip.* has no reports/parameters.csv.*download that bank's": altered(
        "parameters.csv", lambda text: None
    ),
    "7.zip.*parameters.csv has no valid refPeriod": altered(
        "parameters.csv", lambda text: text.replace("-31", "-32")
    ),
    "7.zip.*k_61.00.csv, row 3, does not fit": altered("k_61.00.csv", lambda text: text[:48]),
    "7.zip.*k_70.00.csv lacks the header": altered("k_70.00.csv", lambda t: t.replace(",", ";")),
    "no CODIS package": package(1, "FINDIS"),
    "one table of a Pillar 3 package": {"k_61.00.csv": "datapoint,factValue\ndp33411,1\n"},
}


@pytest.mark.parametrize("message", REFUSALS)
def test_a_damaged_package_is_named(tmp_path, message):
    with pytest.raises(BaselmapError, match=message):
        read_inbox(tmp_path, REFUSALS[message])
