"""The FFIEC's bulk download: invented quarters, and two real ones."""

from datetime import date

import pytest
from polars.testing import assert_frame_equal

from baselmap.errors import BaselmapError
from baselmap.ingest.fields import RESIDUALS
from baselmap.ingest.files.inbox import inbox_file
from baselmap.ingest.settings import InputSettings
from baselmap.ingest.statements import read_statements
from support import REAL_DATA, US_PANEL
from support.filing_samples import read_inbox, zipped


def schedule(banks=("37", "99"), **codes):
    rows = [
        ['"IDRSSD"', *codes],
        ["", *("A LABEL" for _ in codes)],
        *zip(banks, *codes.values(), strict=True),
    ]
    return "".join("\t".join(map(str, row)) + "\t\r\n" for row in rows).encode("latin-1")


def quarter(day="06302021", **schedules):
    schedules = {
        "RC": schedule(
            RCFD2170=["", 9000], RCON2170=[1000, 8000], RCONB529=[600, 5000], RCON5369=[10, ""],
            RCON2200=[800, 6000], RCFN2200=["", 1000], RCONG105=[100, 900], RCONJJ34=[50, ""],
            RCON1754=[55, 70],
        ),
        "RI": schedule(RIAD4107=[20, 200], RIAD4073=[5, 50], RIAD4340=[4, 40], RIADG103=[0, 2]),
    } | schedules  # fmt: skip
    names = '"IDRSSD"\tFinancial Institution Name\r\n37\t"CAÑON" BANK\r\n99\tTWO\r\n'
    return {f"FFIEC CDR Call Bulk POR {day}.txt": names.encode("latin-1")} | {
        f"FFIEC CDR Call Schedule {name} {day}.txt": content
        for name, content in schedules.items()
        if content
    }


def test_a_half_year_with_a_bank_that_reports_no_rwa(tmp_path):
    files = quarter(
        RCRI=schedule(RCOAA223=["", "CONF"], RCFAA223=["", 7000], RCFA7206=["", "21.05%"]),
        RCO=schedule(RCONF049=[700, 3000], RCONF052=[2, 4]),
    )
    _, filings = read_inbox(tmp_path, files)
    expected = {
        "bank_name": ['"CAÑON" BANK', "TWO"],
        "closing_date": [date(2021, 6, 30)] * 2,
        "months": [6, 6],
        "total_assets_m": [1, 9],
        "net_loans_m": [0.61, 5],
        "investments_m": [0.05, 0.07],
        "deposits_m": [0.8, 7],
        "stable_deposits_m": [0.8, 4],
        "net_income_m": [0.004, 0.042],
        "rwa_m": [None, 7],
        "tier1_ratio_pct": [None, 21.05],
        "source_row": [3, 4],
        "problem": [None, None],
    }
    for name, values in expected.items():
        is_amount = name.endswith("_m")
        assert filings[name].to_list() == (pytest.approx(values) if is_amount else values), name


def test_capital_of_2014_is_in_two_schedules_as_fractions(tmp_path):
    files = quarter(
        "03312014",
        RCRIA=schedule(["37"], RCON7206=["0.1250"]),
        RCRIB=schedule(["99"], RCFA7206=["0.0700"]),
    )
    sources, filings = read_inbox(tmp_path, files)
    assert filings["tier1_ratio_pct"].to_list() == [12.5, 7]
    assert "banks" not in sources["warnings"].item()


def test_quarters_may_share_a_folder(tmp_path):
    sources, filings = read_inbox(tmp_path, quarter("03312021") | quarter("09302021"))
    assert filings["months"].to_list() == [3, 3, 9, 9]
    assert "without schedule RCB" in sources["warnings"][0]


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (quarter(RI=None), "schedule RI"),
        (quarter(RC=schedule(["37"], RCON2170=[1])), "half copied"),
        (
            quarter() | {"FFIEC CDR Call Schedule RCB 06302021(1 of 2).txt": schedule()},
            "part 2 of that schedule",
        ),
    ],
)
def test_an_incomplete_download_is_refused(tmp_path, files, message):
    with pytest.raises(BaselmapError, match=message):
        read_inbox(tmp_path, files)


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("year", "is_zipped", "lacking"),
    [
        (2019, True, ()),
        (2012, False, ("government_securities", "short_term_securities", "committed_credit_lines")),
    ],
)
def test_real_quarters_give_the_flattened_panel(tmp_path, year, is_zipped, lacking):
    files = {path.name: path.read_bytes() for path in (REAL_DATA / f"ffiec-call-{year}").iterdir()}
    _, filings = read_inbox(tmp_path, {"call.zip": zipped(files)} if is_zipped else files)
    _, panel = read_statements([inbox_file(US_PANEL, "us")], InputSettings(), {}, {})
    given = [name for name in panel.columns if panel[name].count()]
    left_out = [f"{name}_m" for name in (*lacking, *RESIDUALS)]
    compared = sorted(set(given) - {"statement_id", "source_file", "source_row", *left_out})
    assert_frame_equal(
        filings.select(compared).sort("bank_id"),
        panel.filter(year=year).select(compared).sort("bank_id"),
        rel_tol=1e-12,
        abs_tol=0,
    )
