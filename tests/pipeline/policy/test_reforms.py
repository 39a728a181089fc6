"""Floors, leverage rules, single banks, regions, ranges and sweeps, on invented banks."""

import io
import shutil

import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import baselmap
from baselmap.cli.app import app
from baselmap.queries.policies import Pricing
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.inputs import read_inputs
from baselmap.workspace.warehouse.connection import connect
from support import policy_reference as reference
from support.reform_banks import (
    CHANGES,
    EUROPE,
    PASS_THROUGH,
    PREMIUMS_PCT,
    SETTINGS,
    YEAR,
    write_workspace,
)
from support.steps import quick_refresh

AREAS = {"DE": ["DE"], "FR": ["FR"], "Core": ["DE", "FR", "AT"]}


@pytest.fixture(scope="module")
def root(tmp_path_factory):
    root = tmp_path_factory.mktemp("reforms")
    write_workspace(root)
    quick_refresh(root, report=False)
    return root


@pytest.fixture
def copy(root, tmp_path):
    for name in ("warehouse.duckdb", "baselmap.toml", "changes.csv"):
        shutil.copy(root / name, tmp_path)
    return tmp_path


def price(root, area, **keys):
    return baselmap.price_policy(root, country=area, **keys).row(0, named=True)


def table(root, name, **where):
    return baselmap.read_table(name, root).filter(year=YEAR, **where)


def run(root, line):
    return CliRunner().invoke(app, [*line.split(), "-w", str(root)])


def words(root, line):
    done = run(root, line)
    assert done.exit_code == 0, done.exception
    return " ".join(done.stdout.split())


def add_section(root, name, keys):
    lines = [f"{key} = {value!r}" for key, value in keys.items()]
    (root / "baselmap.toml").write_text("\n".join([SETTINGS, f"[{name}]", *lines]))


def banks_in(area):
    return [bank for bank in EUROPE if bank["country"] in AREAS[area]]


def assert_matches(row, expected):
    for name, value in expected.items():
        is_number = isinstance(value, int | float)
        assert row[name] == (pytest.approx(value, rel=1e-9, abs=1e-9) if is_number else value), name


def by(key, rows):
    return {row[key]: row for row in rows.to_dicts()}


def test_each_banks_headroom(root):
    rows = by("bank_id", table(root, "bank_headroom", thresholds="basel3"))
    for bank in EUROPE:
        assert_matches(rows[bank["bank_id"]], reference.headroom(bank))
    found = [rows[bank["bank_id"]] for bank in EUROPE]
    assert {row["binding_rule"] for row in found} == set(reference.THRESHOLDS)
    assert {row["standing"] for row in found} == {"above", "in_buffer", "below_minimum"}
    assert (rows["DE1"]["requirement_source"], rows["DE1"]["bank_name"]) == (
        "reported",
        "Bank DE 1",
    )
    assert (rows["DE0"]["requirement_source"], rows["DE0"]["cet1_requirement_pct"]) == (
        "thresholds",
        7,
    )


def test_the_bands_of_headroom_sum_up_the_banks(root):
    bands, banks = (
        table(root, "capital_headroom", thresholds="basel3", country="FR"),
        banks_in("FR"),
    )
    edges = sorted(reference.headroom(bank)["headroom_pp"] // 0.5 / 2 for bank in banks)
    assert [
        edge
        for edge, count in bands.select("headroom_from_pp", "bank_count").rows()
        for _ in range(count)
    ] == edges
    sizes = [bank.get("total_assets") or bank["leverage_exposure"] for bank in banks]
    bare_share = sum(sizes[::4]) / sum(sizes)
    assert bands["assets_share"].sum() == pytest.approx(1)
    assert bands["no_own_requirement_assets_share"].sum() == pytest.approx(bare_share)
    impact = table(root, "policy_impacts", policy="one_more_point", country="FR")
    assert impact["no_own_requirement_assets_share"].item() == pytest.approx(bare_share)


def test_a_users_set_keeps_its_thresholds_and_counts_the_banks_that_it_flatters(root):
    assert set(table(root, "bank_headroom", thresholds="own")["cet1_requirement_pct"]) == {7}
    rows = by("policy", table(root, "policy_impacts", country="FR"))
    assert (
        rows["bare"]["held_below_own_count"],
        rows["bare"]["no_own_requirement_assets_share"],
    ) == (
        9,
        1,
    )
    assert rows["one_more_point"]["held_below_own_count"] == 0


@pytest.mark.parametrize(
    "keys",
    [
        {"capital_increase_pp": 2, "headroom_kept_share": 0.4, "lending_share": 0.3},
        {"capital_increase_pp": -1, "mm_offset_share": 0},
        {"leverage_increase_pp": 1.5, "equity_cost_over_debt_pct": 8},
        {"leverage_increase_pp": -1, "rwa_change_pct": 10, "min_assets_m": 6_000},
        {"output_floor_pct": 95, "headroom_kept_share": 0},
        {"output_floor_pct": 70, "floor_base": "transitional", "rwa_change_pct": -5},
        {"bank_changes": "changes.csv"},
        {"bank_changes": "changes.csv", "capital_increase_pp": 1, "countries": ["DE", "FR"]},
    ],
    ids=str,
)
def test_against_an_independent_solution(root, keys):
    changes = CHANGES if "bank_changes" in keys else None
    rows = by("country", baselmap.price_policy(root, scenario="split", **keys))
    rows["Core"] = price(root, "core", scenario="split", **keys)
    for area in AREAS:
        expected = reference.economy_result(
            banks_in(area), keys, PREMIUMS_PCT, PASS_THROUGH, changes
        )
        assert_matches(rows[area], expected)


def test_a_refresh_publishes_the_regions_with_two_countries_or_more(root):
    rows = table(root, "region_policy_impacts", policy="floor")
    assert rows["region"].to_list() == ["Core", "EU", "euro_area"]
    expected = reference.economy_result(
        EUROPE, {"output_floor_pct": 72.5}, PREMIUMS_PCT, PASS_THROUGH
    )
    assert_matches(rows.row(1, named=True), expected)
    assert_frame_equal(baselmap.price_policy(root, policy="floor", country="EU"), rows.slice(1, 1))
    assert set(rows["cost_basis"]) == {"partly_assumed"}
    without_base = sum(bank["rwa"] for bank in EUROPE if "standardised_rwa" not in bank)
    assert rows["rwa_without_base_share"][0] == pytest.approx(
        without_base / sum(bank["rwa"] for bank in EUROPE)
    )
    sample = table(root, "region_samples", region="Core").drop("region", "year")
    assert sample.row() == ("AT, DE, FR", 3, 29, True, True)


def test_banks_that_all_head_their_groups_are_not_counted_twice(copy):
    (copy / "baselmap.toml").write_text(SETTINGS.replace('"fr", "AT"', '"fr"'))
    asked = "price-policy --capital-increase-pp 1 --country"
    assert "subsidiary" not in words(copy, f"{asked} Core")
    assert "subsidiary" in words(copy, f"{asked} EU")


def test_a_region_of_one_country_equals_that_country(root):
    keys = {"output_floor_pct": 70, "capital_increase_pp": 1, "scenario": "split"}
    region, country = (
        baselmap.price_policy(root, country=area, **keys) for area in ("just germany", "DE")
    )
    assert_frame_equal(region.drop("region"), country.drop("country"), check_exact=True)


def test_a_floor_that_binds_nobody_changes_nothing(root):
    row = price(root, "DE", output_floor_pct=40)
    changes = ("rwa_change_m", "required_tier1_change_m", "capital_change_m", "spread_p90_bp")
    assert [row[name] for name in (*changes, "net_benefit_pct", "status")] == [0, 0, 0, 0, 0, "ok"]
    # In France today's floor binds one bank, which a lower one frees.
    assert price(root, "FR", output_floor_pct=0)["rwa_change_m"] == pytest.approx(
        -0.1 * EUROPE[16]["rwa"]
    )


def test_a_floor_is_not_priced_at_zero_where_no_file_gives_its_base(root):
    rows = by("country", baselmap.price_policy(root, output_floor_pct=72.5))
    assert rows["CA"]["status"] == "missing: standardised_rwa"
    assert (
        rows["CA"]["capital_change_m"]
        is rows["CA"]["rwa_change_m"]
        is rows["CA"]["spread_bp"]
        is None
    )
    # Austria's banks are in a file that has the base for others.
    assert (rows["AT"]["capital_change_m"], rows["AT"]["rwa_without_base_share"]) == (0, 1)
    assert price(root, "AT", output_floor_pct=72.5)["capital_change_m"] == 0
    banks = baselmap.price_policy(root, country="CA", output_floor_pct=72.5, by="bank")
    assert set(banks.select("capital_change_m", "status").rows()) == {
        (None, "missing: standardised_rwa")
    }
    assert "standardised_rwa" in words(root, "price-policy --output-floor-pct 72.5 --country CA")


def test_a_table_of_equal_changes_equals_the_uniform_policy(root, tmp_path):
    keys = {
        "capital_increase_pp": 1,
        "rwa_change_pct": 5,
        "leverage_increase_pp": 4,
        "nsfr_increase_pp": 10,
    }
    ids = table(root, "bank_headroom", thresholds="basel3").select("bank_id")
    ids.with_columns(**keys).write_csv(tmp_path / "all.csv")
    assert_frame_equal(
        baselmap.price_policy(root, bank_changes=tmp_path / "all.csv", headroom_kept_share=0.5),
        baselmap.price_policy(root, **keys, headroom_kept_share=0.5),
    )


def test_banks_are_listed_by_name_and_add_up_to_their_country(root):
    keys = {
        "output_floor_pct": 72.5,
        "capital_increase_pp": 2,
        "lending_share": 0.5,
        "headroom_kept_share": 0.5,
    }
    banks = baselmap.price_policy(root, country="DE", by="bank", scenario="split", **keys)
    whole = price(root, "DE", scenario="split", **keys)
    for name in set(banks.columns) & {name for name in whole if name.endswith("_m")}:
        assert banks[name].sum() == pytest.approx(whole[name]), name
    rows = by("bank_id", banks)
    for bank in banks_in("DE"):
        row, expected = rows[bank["bank_id"]], reference.bank_result(bank, keys)
        assert_matches(row, {name: value for name, value in expected.items() if name in row})
        forced, income = expected["capital_change_forced_m"], bank.get("net_income", 0)
        years = 0 if forced <= 0 else (forced / income if income > 0 else None)
        assert row["years_of_earnings"] == pytest.approx(years)
    assert banks["years_of_earnings"].max() > 0
    assert "Bank DE 14" in words(root, "price-policy --policy floor --by bank")


@pytest.mark.parametrize("points", [2, -1])
def test_at_the_break_even_loss_the_net_benefit_is_zero(copy, points):
    loss = price(copy, "FR", capital_increase_pp=points)["break_even_loss_pct"]
    links = {"crisis_loss_low_pct": 1, "crisis_loss_pct": loss, "crisis_loss_high_pct": 999}
    add_section(copy, "economy", links)
    row = price(copy, "FR", capital_increase_pp=points)
    assert row["net_benefit_pct"] == pytest.approx(0, abs=1e-12)
    assert row["net_benefit_high_pct"] * points > 0


def test_a_range_of_one_value_each_leaves_only_the_three_losses(copy):
    spans = {"equity_cost_shifts_pp": [0], "mm_offset_shares": [0], "pass_through_factors": [1]}
    add_section(copy, "policy_range", spans | {"gdp_fall_factors": [1]})
    row = price(copy, "FR", capital_increase_pp=1)
    assert row["range_case_count"] == 3
    assert row["spread_p10_bp"] == row["spread_p90_bp"] == row["spread_bp"]


# In King's equations 5 to 8, 20.6 of interest on 700 of deposits and 200 of debt, which costs 1.7
# points more, gives a deposit rate of 17.2 / 900.
FROM_ACCOUNTS = 20 - 100 * 17.2 / 900 - 1.7


@pytest.mark.parametrize(
    ("country", "keys", "basis", "premium_pct"),
    [
        ("CA", {}, "accounts", FROM_ACCOUNTS),
        ("JP", {}, "assumed", 10),
        ("JP", {"scenario": "king_2013"}, "accounts", 20 - 100 * 17.6 / 900 - 1.5),
        ("CA", {"equity_cost_over_debt_pct": 7}, "policy", 7),
        ("FR", {"scenario": "split"}, "scenario", 12),
        ("FR", {"scenario": "king_2010"}, None, None),
        ("CA", {"scenario": "strict"}, None, None),
    ],
)
def test_where_the_cost_of_equity_comes_from(root, country, keys, basis, premium_pct):
    row = price(root, country, capital_increase_pp=1, **keys)
    assert_matches(row, {"cost_basis": basis, "equity_cost_over_debt_pct": premium_pct})
    assert (row["status"] in ("too_few_years",) or row["status"].startswith("missing")) == (
        basis is None
    )
    assert row["capital_change_m"] > 0


def test_an_estimated_exposure_counts_only_where_the_leverage_rule_changes(root):
    assert (
        table(root, "bank_headroom", thresholds="basel3", bank_id="CA1")["headroom_m"].item()
        == 17.5
    )
    exposure = table(root, "shortfall_inputs", bank_id="CA1")["leverage_exposure_m"].item()
    row = price(root, "CA", leverage_increase_pp=4, headroom_kept_share=0)
    assert row["capital_change_m"] == pytest.approx(3 * (0.07 * exposure - 60))
    assert (row["estimated_exposure_count"], row["below_new_rule_count"]) == (3, 3)
    row = price(root, "CA", capital_increase_pp=-4)
    assert (row["required_tier1_change_m"], row["estimated_exposure_count"]) == (
        pytest.approx(-60),
        0,
    )
    assert price(root, "DE", leverage_increase_pp=4)["estimated_exposure_count"] == 0


def test_an_nsfr_policy_passes_over_a_bank_that_the_rule_does_not_apply_to(root):
    row, of_all = (
        price(root, "CA", nsfr_increase_pp=10, thresholds=name) for name in ("basel3", "own")
    )
    assert (
        row["affected_bank_count"],
        row["left_out_bank_count"],
        of_all["affected_bank_count"],
    ) == (2, 0, 3)
    assert row["economy_spread_bp"] == pytest.approx(2 / 3 * of_all["spread_bp"])
    assert (row["break_even_loss_pct"], row["gain_share"]) == (None, 0)


def test_capital_counts_where_the_cost_of_the_nsfr_is_not_known(root):
    both, alone = (
        price(root, "DE", capital_increase_pp=1, nsfr_increase_pp=points) for points in (5, 0)
    )
    assert both["capital_change_m"] == alone["capital_change_m"]
    assert both["borrower_cost_m"] is both["spread_bp"] is None
    assert "deposits" in both["status"]


def test_a_spread_on_too_few_banks_is_withheld(root, tmp_path):
    """FR4 and FR9 have no loans."""
    (tmp_path / "few.csv").write_text("bank_id,capital_increase_pp\nFR4,1\nFR9,1\nFR8,1")
    rwa = {bank["bank_id"]: bank["rwa"] for bank in EUROPE}
    row = price(root, "FR", bank_changes=tmp_path / "few.csv")
    assert row["spread_coverage_pct"] == pytest.approx(
        100 * rwa["FR8"] / (rwa["FR8"] + rwa["FR4"] + rwa["FR9"])
    )
    assert (
        row["spread_bp"]
        is row["spread_p10_bp"]
        is row["net_benefit_pct"]
        is row["gain_share"]
        is None
    )
    assert row["borrower_cost_m"] == pytest.approx(0.1 * row["capital_change_m"])
    assert row["status"] == "low_spread_coverage"


def test_only_a_country_with_under_three_banks_is_thin(root):
    rows = table(root, "policy_impacts", policy="one_more_point")
    assert rows.filter("is_thin_sample")["country"].to_list() == ["AT"]


def test_a_sweep_has_a_row_for_each_combination(root):
    flags = "--output-floor-pct 60,72.5 --headroom-kept-share 0,0.5,1"
    flags += " --mm-offset-share 0.25 --country EU"
    printed = pl.read_csv(io.StringIO(run(root, f"price-policy {flags} --format csv").stdout))
    swept = ["output_floor_pct", "headroom_kept_share"]
    assert printed.select(swept).rows() == [
        (floor, kept) for floor in (60, 72.5) for kept in (0, 0.5, 1)
    ]
    premiums = dict.fromkeys(PREMIUMS_PCT, 10)
    for row in printed.to_dicts():
        keys = {key: row[key] for key in swept} | {"mm_offset_share": 0.25}
        assert_matches(row, reference.economy_result(EUROPE, keys, premiums))
    found = baselmap.price_policy(root, country="EU", by="bank", capital_increase_pp=range(3))
    assert found["capital_increase_pp"].to_list() == [0] * 29 + [1] * 29 + [2] * 29
    text = words(root, f"price-policy {flags}")
    assert "6 cases" in text
    assert "assumed" in text


def test_each_assumption_moves_the_net_benefit_as_repricing_does(root):
    with connect(Workspace(root)) as connection:
        pricing = Pricing.from_warehouse(connection)
    ends = by("assumption", pricing.drivers().filter(policy="one_more_point", area="EU"))
    for key in ("equity_cost_over_debt_pct", "mm_offset_share", "headroom_kept_share"):
        values = [ends[key]["low_value"], ends[key]["high_value"]]
        nets = pricing.sweep("one_more_point", {key: values}).filter(area="EU")["net_benefit_pct"]
        assert [ends[key][f"net_benefit_at_{end}_pct"] for end in ("low", "high")] == pytest.approx(
            nets.to_list()
        )
    row = pricing.impacts().filter(policy="one_more_point", area="EU").row(named=True)
    benefit, cost = row["gdp_benefit_pct"], row["gdp_cost_pct"]
    at_low = {
        "pass_through_share": benefit - cost / 2,
        "gdp_fall_pct": benefit - cost / 3,
        "crisis_loss_pct": benefit * 19 / 63 - cost,
    }
    assert {key: ends[key]["net_benefit_at_low_pct"] for key in at_low} == pytest.approx(at_low)


def test_a_named_table_is_an_input_and_the_warehouse_keeps_it(copy):
    before, fingerprint = (
        price(copy, "DE", policy="named"),
        read_inputs(Workspace(copy)).fingerprint,
    )
    (copy / "changes.csv").write_text("bank_id,capital_increase_pp\nDE1,1")
    assert read_inputs(Workspace(copy)).fingerprint != fingerprint
    assert (
        before["affected_bank_count"],
        price(copy, "DE", policy="named")["affected_bank_count"],
    ) == (2, 1)
    (copy / "changes.csv").unlink()
    assert price(copy, "DE", policy="named") == before


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("price-policy --output-floor-pct 172.5", "172.5 is not a percentage from 0 to 100"),
        ("price-policy --output-floor-pct 50,0.725", "write 72.5"),
        ("price-policy --floor-base final", "unknown base 'final'. Write \"standardised\""),
        ("price-policy --countries Corr", "'Corr'; the nearest valid one is 'Core'"),
        ("price-policy --country Nordics", "no country or region 'Nordics'. Use one of: AT,"),
        ("price-policy --country andes", "no bank in the region 'Andes'"),
        ("price-policy --bank-changes none.csv", "there is no file"),
        ("price-policy --min-assets-m 100,000", "without thousands separators"),
        ("price-policy --lending-share 1,,2", "is not a number"),
        ("what-if --country DE --set lending_share=0.5", "baselmap price-policy --lending-share"),
        ("what-if --country DE --output-floor-pct 50", "an option of `baselmap price-policy`"),
        ("what-if --country EU", "baselmap price-policy --country EU"),
    ],
)
def test_a_mistake_gets_its_cure(root, line, message):
    done = run(root, line)
    assert done.exit_code
    assert message in f"{done.stderr} {done.exception}"


def test_a_sweep_that_is_too_large_is_refused_before_the_warehouse_is_opened(tmp_path):
    with pytest.raises(baselmap.BaselmapError, match="10,100 combinations"):
        baselmap.price_policy(tmp_path, capital_increase_pp=range(100), rwa_change_pct=range(101))
