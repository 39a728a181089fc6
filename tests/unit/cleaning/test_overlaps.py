"""No assets enter a country's sums twice in silence."""

import polars as pl

from baselmap.ingest.cleaning.overlaps import overlap_warnings
from baselmap.ingest.cleaning.screening import screen
from baselmap.ingest.cleaning.settings import SampleSettings
from support.filing_samples import read_inbox
from support.registers import (
    api_answer,
    bulk_file,
    holding_company,
    one_company_file,
    quarter,
    schedule,
    sdi_report,
)

DECEMBER = quarter("12312021")
OWN_HEADER = "bank_id,country,closing_date,unit,total_assets,net_loans,deposits,equity\n"


def outcome(inbox, files, **sample):
    """Each statement's reason, by its bank and month, and the warnings."""
    sources, raw = read_inbox(inbox, files)
    screened = screen(raw.lazy(), sources, SampleSettings(min_assets_m=0, **sample))
    rows = screened.select("bank_id", pl.col("closing_date").dt.month(), "reason").rows()
    warnings = [warning.message for warning in overlap_warnings(raw.lazy(), screened.lazy())]
    return {(bank, month): reason for bank, month, reason in rows}, warnings


def test_a_year_is_the_banks_of_its_latest_date_but_not_in_the_users_own_files(tmp_path):
    banks = ("37", "55")
    march = quarter(
        "03312021",
        RC=schedule(banks, RCON2170=[9, 9]),
        RI=schedule(banks, RIAD4107=[1, 1]),
        POR=None,
    )
    own = OWN_HEADER + "a,JP,2021-03-31,m,9,5,7,1\nb,JP,2021-12-31,m,8,5,6,1\n"
    reasons, warnings = outcome(tmp_path, march | DECEMBER | {"own.csv": own})
    assert reasons == {
        ("37", 3): "superseded",
        ("55", 3): "not_at_latest_date",
        **dict.fromkeys([("37", 12), ("99", 12), ("a", 3), ("b", 12)]),
    }
    assert warnings == []


def test_a_file_of_chosen_banks_speaks_only_for_its_own(tmp_path):
    def answer(*ids):
        return api_answer(*({"ID": bank, "ASSET": 500} for bank in ids))

    files = {"a.json": answer("1_20210331", "2_20211231"), "b.json": answer("3_20210630")}
    reasons, _ = outcome(tmp_path, files | quarter("03312021"))
    assert {bank for bank, reason in reasons.items() if reason} == {("CERT-1", 3)}


def test_banks_are_matched_by_their_numbers_and_never_across_the_two_kinds(tmp_path):
    answer = api_answer({"ID": "501_20211231", "ASSET": 1000}, {"ID": "37_20211231", "ASSET": 5})
    reasons, warnings = outcome(tmp_path, DECEMBER | {"answer.json": answer})
    assert reasons == {
        ("CERT-501", 12): "counted_twice",
        **dict.fromkeys([("37", 12), ("99", 12), ("CERT-37", 12)]),
    }
    assert len(warnings) == 1
    assert "left out 1 statement" in warnings[0]


def test_a_full_list_is_preferred_to_a_later_answer_of_the_api(tmp_path):
    files = {
        "sdi.csv": sdi_report(asset=[900, 800]),
        "a.json": api_answer({"ID": "37_20211231", "ASSET": 850}),
    }
    reasons, _ = outcome(tmp_path, files)
    assert {bank for bank, reason in reasons.items() if reason} == {("CERT-37", 12)}


def test_a_bank_whose_holder_is_known_gives_way_to_it(tmp_path):
    banks = sdi_report("12/31/2021", asset=[1000, 50_000], rssdhcr=[1001, 0], fed_rssd=[37, 5])
    files = {"sdi.csv": banks, "y9c.txt": bulk_file(holding_company(day="20211231"))}
    reasons, _ = outcome(tmp_path, files | DECEMBER)
    kept = {bank for (bank, _), reason in reasons.items() if not reason}
    assert kept == {"1001", "CERT-37"}


def test_without_a_link_the_side_with_more_assets_is_counted(tmp_path):
    for assets, expected in ((9_999, {"37", "99"}), (10_001, {"1001"})):
        company = one_company_file(holding_company(day="20211231", BHCK2170=assets))
        reasons, warnings = outcome(tmp_path, DECEMBER | {"y9c.csv": company})
        assert {bank for (bank, _), reason in reasons.items() if not reason} == expected
        assert len(warnings) == 1
    reasons, warnings = outcome(tmp_path, {}, drop_subsidiaries=False)
    assert not any(reasons.values())
    assert "may be counted twice" in warnings[0]


def test_one_balance_sheet_under_two_identifiers_is_pointed_out(tmp_path):
    files = {
        "a.csv": OWN_HEADER + "a,DE,2021-12-31,m,9,5,7,1\n",
        "b.csv": OWN_HEADER + "b,DE,2021-12-31,th,9000,5000,7000,1000\n",
        "y9c.txt": bulk_file(holding_company("1"), holding_company("2")),
    }
    _, (germany, states) = outcome(tmp_path, files)
    assert "such as a and b" in germany
    assert "such as 1 and 2" in states
