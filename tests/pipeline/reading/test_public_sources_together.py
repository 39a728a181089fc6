"""Invented banks of five public sources, from one inbox to one warehouse and report."""

from datetime import date

import pytest

from support import query
from support.filing_samples import zipped
from support.other_registers import RBI_GROUPS, apra_workbook, cmf_month, package, rbi_workbook
from support.registers import bulk_file, holding_company
from support.steps import quick_refresh

CHILES_CAPITAL = (
    "bank_id,country,year,currency,unit,cet1_capital,tier1_capital,total_capital,rwa\n"
    "CMF-001,CL,2024,CLP,m,700000,750000,900000,6000000\n"
)


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("sources")
    hub = package(1) | package(1, "FINDIS") | package(2, country="SE", currency="SEK", dp32355=None)
    files = {
        "hub.zip": zipped(hub | package(1, "ESGDIS")),
        "india.xlsx": rbi_workbook({date(2022, 12, 31): RBI_GROUPS}),
        "chile.zip": zipped(cmf_month(banks={"001": 1000, "016": 2500})),
        "chile's capital.csv": CHILES_CAPITAL.encode(),
        "australia.xlsx": apra_workbook(),
        "us.txt": bulk_file(holding_company(BHCK2170=9_000_000)),
    }
    (root / "inbox").mkdir()
    for name, content in files.items():
        (root / "inbox" / name).write_bytes(content)
    (root / "baselmap.toml").write_text("[exchange_rates]\nCLP = 0.001\n")
    quick_refresh(root)
    return root


def test_every_bank_with_capital_has_its_ratio(root):
    ratios = query(
        root,
        "SELECT country, round(max(100 * tier1_capital_m / rwa_m), 2) FROM shortfall_inputs "
        "WHERE country <> 'US' GROUP BY country",
    )
    assert dict(ratios.rows()) == {"AU": 14, "CL": 12.5, "DE": 17, "IN": 15, "SE": 17}
    assert (root / "report.html").is_file()


def test_australias_nsfr_weighs_its_banks_by_rwa(root):
    nsfr = query(
        root, "SELECT nsfr FROM nsfr_estimates WHERE country = 'AU' AND scenario = 'basel3'"
    )
    assert nsfr.item() == pytest.approx((1.17 * 50_000 + 1.25 * 4000) / 54_000)


def test_indias_groups_each_have_a_spread(root):
    groups = query(
        root,
        "SELECT DISTINCT bank_group FROM group_spread_comparisons "
        "WHERE country = 'IN' AND group_kind = 'peer_group' AND oecd_capital_cost_bp > 0",
    )
    assert set(groups.to_series()) == {
        "Public sector banks",
        "Private sector banks",
        "Foreign banks",
    }


def test_the_warnings_say_where_eu_shares_apply_and_spare_the_sources_own_totals(root):
    warnings = dict(query(root, "SELECT kind, message FROM data_warnings").rows())
    assert "in Chile and India rests on" in warnings["eu_shares_applied"]
    assert warnings.keys().isdisjoint(["total_row", "small_reports"])
