"""Policies on invented banks, against a plain loop, and on the US panel."""

import io
import json
import random
import shutil

import duckdb
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from typer.testing import CliRunner

import baselmap
from baselmap.cli.app import app
from support.steps import quick_refresh

ODD_NAME = "=1+1 <b>o'brien.\x1b[31m"
SETTINGS = r"""
[uncertainty]
draws = 20
[quality]
min_bank_count = 15
[scenarios.plain]
base = "king_2010"
calibration = "us_2021"
levers = ["issue_long_debt"]
countries.FR = { pass_through_share = 0.5, term_premium_bp = 200, credit_spread_bp = 150 }
[scenarios.stuck]
base = "plain"
levers = ["extend_wholesale_funding"]
[scenarios.reported]
calibration = "us_2021"
levers = ["issue_long_debt"]
[thresholds.buffers]
nsfr_pct = 120
countries.DE.capital_surcharge_pp = 1
banks.DE3.capital_surcharge_pp = 2
[policies.kings_point]
capital_increase_pp = 1
scenario = "plain"
[policies."=1+1 <b>o'brien.\u001b[31m"]
capital_increase_pp = 1.5
rwa_change_pct = 10
nsfr_increase_pp = 15
min_assets_m = 800
headroom_kept_share = 0.4
mm_offset_share = 0.3
scenario = "plain"
thresholds = "buffers"
[policies.funding]
nsfr_increase_pp = 40
headroom_kept_share = 0
scenario = "reported"
[policies.abroad]
capital_increase_pp = 1
countries = ["Japan"]
"""
TIERS = {"cet1_capital": 0.07, "tier1_capital": 0.085, "total_capital": 0.105}


def invented_banks():
    """FR has every figure. Some of DE's banks lack a tier, every tier, or RWA."""
    draw = random.Random(2010).uniform
    banks = []
    for country in ("DE", "FR"):
        for number in range(16):
            assets = round(10 ** draw(2, 5.5))
            rwa, cet1_ratio = assets * draw(0.3, 0.7), draw(0.06, 0.16)
            shares = {
                "net_loans": draw(0.5, 0.75), "investments": 0.15, "cash": 0.05, "equity": 0.12,
                "deposits": draw(0.3, 0.6), "wholesale_funding": draw(0.1, 0.2),
                "interbank_funding": 0.05, "interest_income": 0.04,
                "interest_expense": draw(0.015, 0.02), "net_income": 0.012, "taxes": 0.004,
            }  # fmt: skip
            banks.append(
                {"bank_id": f"{country}{number}", "country": country, "year": 2020, "unit": "m"}
                | {"peer_group": "Savings" if number % 3 else "Commercial"}
                | {"total_assets": assets, "rwa": rwa, "cet1_capital": rwa * cet1_ratio}
                | {"tier1_capital": rwa * (cet1_ratio + 0.012)}
                | {"total_capital": rwa * (cet1_ratio + draw(0.015, 0.05))}
                | {name: assets * part for name, part in shares.items()}
            )
    banks[0] |= {"total_capital": None}
    banks[1] |= {"tier1_capital": None, "total_capital": None}
    banks[2] |= dict.fromkeys(TIERS)
    banks[4] |= dict.fromkeys([*TIERS, "rwa"])
    return banks


BANKS = invented_banks()
KEY_METRICS = """\
bank_id,country,year,unit,cet1_capital,tier1_capital,total_capital,rwa,leverage_exposure,hqla,net_cash_outflows,available_stable_funding,required_stable_funding
ES1,ES,2020,m,{0},{0},{0},{1},{2},{0},{0},{1},{1}
IT1,IT,2020,m,100,110,130,1000,2500,400,250,1500,1200
IT2,IT,2020,m,260,280,330,2000,7500,900,600,4500,3900
""".format(*(part * BANKS[4]["total_assets"] for part in (0.06, 0.4, 1)))


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    root = tmp_path_factory.mktemp("policies")
    (root / "inbox").mkdir(parents=True)
    # One bank reports its NSFR, and another did so the year before.
    rows = [*BANKS[:-1], BANKS[-1] | {"nsfr_pct": 95}, BANKS[-2] | {"nsfr_pct": 90, "year": 2019}]
    rows.append(BANKS[4] | {"bank_id": "ES1", "country": "ES"})
    pl.DataFrame(rows).write_csv(root / "inbox" / "accounts.csv")
    (root / "inbox" / "key_metrics.csv").write_text(KEY_METRICS)
    (root / "baselmap.toml").write_text(SETTINGS)
    quick_refresh(root, report=False)
    return root


def price(workspace, country="FR", **keys):
    keys = {"scenario": "plain"} | keys
    return baselmap.price_policy(workspace, country=country, **keys).row(0, named=True)


def latest(workspace, table="policy_impacts", **where):
    return baselmap.read_table(table, workspace).filter(year=2020, **where)


def command(workspace, *arguments):
    done = CliRunner().invoke(app, [*map(str, arguments), "-w", str(workspace)])
    assert done.exit_code == 0, done.exception
    return done.stdout


def equity_premium(banks, term_premium):
    """King's equations 5 to 8, with three quarters of wholesale debt long."""

    def total(name):
        return sum(bank[name] for bank in banks)

    over_deposits = 0.01 + 0.75 * term_premium
    premiums = over_deposits * total("wholesale_funding") + 0.01 * total("interbank_funding")
    funding = total("deposits") + total("wholesale_funding") + total("interbank_funding")
    deposit_rate = (total("interest_expense") - premiums) / funding
    return (total("net_income") + total("taxes")) / total("equity") - deposit_rate - over_deposits


def capital_by_loop(bank, keys):
    """None for a bank without the figures."""
    increase, growth = keys.get("capital_increase_pp", 0) / 100, keys.get("rwa_change_pct", 0) / 100
    kept, rwa = keys.get("headroom_kept_share", 1), bank["rwa"]
    surcharge = 0.01 * (bank["country"] == "DE") + 0.02 * (bank["bank_id"] == "DE3")
    surcharge *= keys.get("thresholds") == "buffers"
    tiers = [(rule + surcharge, bank[name]) for name, rule in TIERS.items() if bank[name]]
    if not (increase or growth):
        return 0
    if rwa is None or not tiers:
        return increase * rwa if rwa and kept == 1 and not growth else None

    def need(extra, weighted):
        return max((rule + extra) * weighted - held for rule, held in tiers)

    full = need(increase - need(0, rwa) / rwa, rwa * (1 + growth))
    forced = max(0, need(increase, rwa * (1 + growth))) - max(0, need(0, rwa))
    return kept * full + (1 - kept) * forced


def long_debt_by_loop(asf, rsf, keys):
    """The bonds that it buys need no stable funding, so the debt is the gap itself."""
    increase, kept = keys.get("nsfr_increase_pp", 0) / 100, keys.get("headroom_kept_share", 1)
    old = 1.2 if keys.get("thresholds") == "buffers" else 1.0
    forced = max(0, (old + increase) * rsf - asf) - max(0, old * rsf - asf)
    return kept * max(0, increase * rsf) + (1 - kept) * forced


def by_loop(country, keys, funding):
    banks = [bank for bank in BANKS if bank["country"] == country]
    passed_on, term_premium, debt_cost = (0.5, 0.02, 0.015) if country == "FR" else (1, 0.01, 0.01)
    count = capital = debt = loans = all_loans = all_rwa = left_out = 0
    for bank in banks:
        in_band = (
            keys.get("min_assets_m", 0) <= bank["total_assets"] < keys.get("max_assets_m", 1e9)
        )
        if in_band and bank["peer_group"] in keys.get("peer_groups", [bank["peer_group"]]):
            if (raised := capital_by_loop(bank, keys)) is None:
                left_out += bank["total_assets"]
                continue
            count, capital, loans = count + 1, capital + raised, loans + bank["net_loans"]
            debt += long_debt_by_loop(*funding[bank["bank_id"]], keys)
        all_loans, all_rwa = all_loans + bank["net_loans"], all_rwa + (bank["rwa"] or 0)
    dearer = (1 - keys.get("mm_offset_share", 0)) * capital * equity_premium(banks, term_premium)
    cost = passed_on * (dearer + debt * debt_cost)
    rated = [bank for bank in banks if bank["cet1_capital"]]
    before = 100 * sum(bank["cet1_capital"] for bank in rated) / sum(bank["rwa"] for bank in rated)
    fall = 5267 * (before**-3.607 - (before + 100 * capital / all_rwa) ** -3.607)
    economy_bp = 1e4 * cost / all_loans
    return {
        "affected_bank_count": count,
        "left_out_assets_share": left_out / sum(bank["total_assets"] for bank in banks),
        "capital_change_m": capital,
        "borrower_cost_m": cost,
        "spread_bp": 1e4 * cost / loans,
        "economy_spread_bp": economy_bp,
        "loan_change_pct": -1.3 * economy_bp / 16,
        "gdp_benefit_pct": 0.63 * fall,
        "gdp_benefit_low_pct": 0.19 * fall,
        "net_benefit_high_pct": 1.58 * fall - 0.09 * economy_bp / 13,
    }


@pytest.mark.parametrize(
    "keys",
    [
        {"capital_increase_pp": 2.5},
        {"capital_increase_pp": -1.5, "headroom_kept_share": 0.3, "thresholds": "buffers"},
        {"rwa_change_pct": -15, "capital_increase_pp": 4, "headroom_kept_share": 0},
        {"rwa_change_pct": 20, "min_assets_m": 500, "max_assets_m": 1e5, "mm_offset_share": 0.5},
        {"capital_increase_pp": 3, "headroom_kept_share": 0.5, "peer_groups": ["Commercial"]},
        {"nsfr_increase_pp": 12.5, "headroom_kept_share": 0.25, "thresholds": "buffers"},
        {"nsfr_increase_pp": -10, "headroom_kept_share": 0.5, "thresholds": "buffers"},
        {"nsfr_increase_pp": 5, "capital_increase_pp": 1, "mm_offset_share": 1},
    ],
    ids=str,
)
def test_against_a_plain_loop(priced, keys):
    sql = "SELECT bank_id, asf_m, rsf_m FROM bank_nsfr WHERE scenario = 'plain' AND year = 2020"
    funding = {bank: amounts for bank, *amounts in baselmap.query(sql, priced).rows()}
    found = baselmap.price_policy(priced, scenario="plain", **keys)
    for country in ("DE", "FR"):
        expected = by_loop(country, keys, funding)
        assert expected["borrower_cost_m"] != 0
        row = found.filter(country=country).select(*expected).row(0, named=True)
        assert row == pytest.approx(expected, rel=1e-9)


def test_the_ladder_starts_from_the_reported_nsfr(priced):
    sql = "FROM bank_nsfr WHERE (scenario, country, year) = ('reported', 'FR', 2020)"
    banks = baselmap.query(sql, priced)
    assert {0.9, 0.95} <= set(banks["nsfr"].round(9))
    keys = {"nsfr_increase_pp": 40, "headroom_kept_share": 0}
    debt = sum(long_debt_by_loop(*bank, keys) for bank in banks.select("asf_m", "rsf_m").rows())
    for found in (
        latest(priced, policy="funding"),
        baselmap.price_policy(priced, policy="funding"),
    ):
        assert found.filter(country="FR")["nsfr_cost_m"].item() == pytest.approx(0.01 * debt)
    flags = "--country FR --scenario reported --format json"
    what_if = json.loads(command(priced, "what-if", *flags.split()))
    nsfr = next(row["base"] for row in what_if if row["figure"] == "nsfr")
    assert nsfr == pytest.approx(banks["asf_m"].sum() / banks["rsf_m"].sum())


def test_an_older_warehouse_answers_too(priced, tmp_path):
    shutil.copy(priced / "warehouse.duckdb", tmp_path)
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute("""
            DELETE FROM data_dictionary WHERE table_name = 'policy_impacts';
            ALTER TABLE filings DROP COLUMN nsfr_pct;
            ALTER TABLE representative_banks DROP COLUMN net_loans_coverage_pct;
        """)
    for asked in (
        "what-if --country DE --set target_nsfr=1.5 --scenario plain",
        "price-policy --country DE --nsfr-increase-pp 5 --rwa-change-pct 5 --scenario plain",
    ):
        assert command(tmp_path, *asked.split()) == command(priced, *asked.split())


def test_banks_that_are_left_out_do_not_keep_a_sample_from_being_thin(priced):
    """Of Germany's banks, one lacks RWA and one more lacks capital. The settings ask for 15."""
    rows = baselmap.price_policy(
        priced, country="DE", capital_increase_pp=1, headroom_kept_share=[1, 0]
    )
    counts = rows.select("affected_bank_count", "left_out_bank_count")
    assert counts.rows() == [(15, 1), (14, 2)]
    assert rows["is_thin_sample"].to_list() == [False, True]


def test_an_empty_policy_costs_nothing(priced):
    found = baselmap.price_policy(priced)
    figures = found.select("capital_change_m", "borrower_cost_m", "spread_bp", "net_benefit_pct")
    assert figures.rows() == [(0, 0, 0, 0)] * 4


def test_one_point_is_kings_point(priced):
    kings = latest(priced, "spread_mappings", scenario="king_2010", capital_increase_pp=1)
    ours = price(priced, capital_increase_pp=1, scenario="king_2010")
    assert ours["spread_bp"] == pytest.approx(kings.filter(country="FR")["capital_cost_bp"].item())


def test_a_full_offset_costs_nothing_and_keeps_the_benefit(priced):
    free, dear = (price(priced, capital_increase_pp=2, mm_offset_share=part) for part in (1, 0))
    assert (free["borrower_cost_m"], free["gdp_cost_pct"]) == (0, 0)
    assert free["net_benefit_pct"] == dear["gdp_benefit_pct"] > 0


def test_disjoint_groups_add_up_with_a_bank_on_the_border(priced):
    border, keys = BANKS[20]["total_assets"], {"rwa_change_pct": 30, "headroom_kept_share": 0.5}
    small, large, whole = (
        price(priced, **keys, **band)
        for band in ({"max_assets_m": border}, {"min_assets_m": border}, {})
    )
    for name in ("affected_bank_count", "capital_change_m", "borrower_cost_m"):
        assert small[name] + large[name] == pytest.approx(whole[name])


def test_size_classes_add_up_to_their_country(priced):
    figures = ("affected_bank_count", "capital_change_m", "economy_spread_bp", "net_benefit_pct")
    classes, countries = (
        baselmap.read_table(name, priced)
        .group_by("policy", "country", maintain_order=True)
        .agg(pl.sum(*figures))
        for name in ("size_class_policy_impacts", "policy_impacts")
    )
    assert_frame_equal(classes, countries, rel_tol=1e-9)


def test_the_two_ends_are_the_policy_with_none_and_all_of_the_headroom(priced):
    none, half, whole = (
        price(priced, capital_increase_pp=3, nsfr_increase_pp=20, headroom_kept_share=kept)
        for kept in (0, 0.5, 1)
    )
    assert half["spread_forced_bp"] == pytest.approx(none["spread_bp"])
    assert half["capital_change_full_m"] == pytest.approx(whole["capital_change_m"])


def test_the_command_the_function_and_the_table_agree(priced):
    table = latest(priced, policy=ODD_NAME)
    assert_frame_equal(baselmap.price_policy(priced, policy=ODD_NAME), table, rel_tol=1e-12)
    flags = (
        "--capital-increase-pp 1.5 --rwa-change-pct 10 --nsfr-increase-pp 15 --min-assets-m 800 "
        "--headroom-kept-share 0.4 --mm-offset-share 0.3 --scenario plain --thresholds buffers "
        "--countries de,FR,ES --countries Italy --year 2020 --format json"
    )
    printed = pl.DataFrame(
        json.loads(command(priced, "price-policy", *flags.split())), table.schema
    )
    assert_frame_equal(printed.drop("policy"), table.drop("policy"), rel_tol=1e-12)
    text = command(priced, "price-policy", "--policy", ODD_NAME, "--format", "csv")
    assert pl.read_csv(io.StringIO(text))["policy"][0] == f"'{ODD_NAME}"


def test_the_command_says_it_in_sentences(priced):
    row = price(priced, "DE", capital_increase_pp=-1)
    flags = ["--capital-increase-pp", -1, "--scenario", "plain", "--country", "Germany"]
    text = " ".join(command(priced, "price-policy", *flags).split())
    assert text.startswith("Capital requirements down 1 point, for all banks. Germany, 2020.")
    assert "lower loan rates" in text
    assert "release" in text
    assert f"{-row['spread_bp']:.2g} basis points" in text
    assert "1 bank is left out" in text
    assert "reaches no bank" in command(priced, "price-policy", "--policy", "abroad")


def test_a_key_metrics_report_gives_the_rwa_that_the_accounts_lack(priced):
    bank = BANKS[4]
    cost = 0.01 * 0.4 * bank["total_assets"] * equity_premium([bank], 0.01)
    found = price(priced, "ES", capital_increase_pp=1)
    assert found["spread_bp"] == pytest.approx(1e4 * cost / bank["net_loans"])


def test_key_metrics_alone_give_capital_and_benefit_but_no_cost(priced):
    row = price(priced, "IT", capital_increase_pp=4, min_assets_m=5000)
    # IT2 had 55 over its leverage rule, and would have 30 over its Tier 1 requirement.
    assert (row["capital_change_m"], row["affected_assets_share"]) == (25, 0.75)
    assert row["capital_ratio_after_pct"] == pytest.approx(100 * (360 + 25) / 3000)
    assert row["gdp_benefit_pct"] > 0
    assert row["borrower_cost_m"] is row["net_benefit_pct"] is None
    assert row["status"].startswith("missing: net_loans")


@pytest.mark.parametrize(
    ("country", "keys", "status"),
    [
        ("FR", {"capital_increase_pp": 1}, "ok"),
        ("FR", {"capital_increase_pp": 9}, "outside_crisis_curve"),
        ("FR", {"capital_increase_pp": -50}, "no_capital_left"),
        ("FR", {"capital_increase_pp": 1, "min_assets_m": 1e8}, "no_banks_affected"),
        ("FR", {"nsfr_increase_pp": -5}, "nsfr_easing_not_priced"),
        ("FR", {"nsfr_increase_pp": 90, "scenario": "stuck"}, "nsfr_not_reached"),
        ("IT", {"capital_increase_pp": 1, "peer_groups": "savings"}, "missing: peer_group"),
    ],
)
def test_a_row_says_what_needs_care(priced, country, keys, status):
    assert price(priced, country, **keys)["status"].startswith(status)


def test_the_curve_is_the_policy_at_each_ratio_and_stays_under_its_peak(priced):
    curve, peak = (
        latest(priced, name, policy="kings_point", country="FR")
        for name in ("net_benefit_curves", "net_benefit_peaks")
    )
    moved = price(priced, capital_increase_pp=14 - peak["capital_ratio_before_pct"].item())
    for name in ("net_benefit_low_pct", "net_benefit_pct", "net_benefit_high_pct"):
        assert curve.filter(capital_ratio_pct=14)[name].item() == pytest.approx(moved[name])
        assert 0 <= peak[f"peak_{name}"].item() - curve[name].max() < 0.005
    assert curve.filter("crisis_curve_extrapolated")["capital_ratio_pct"].min() == 15.5


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"peer_groups": ["Saving"]}, "'Saving'; the nearest valid one is 'Savings'"),
        ({"policy": "kings"}, "'kings'; the nearest valid one is 'kings_point'"),
        ({"rwa_change": 5}, "the nearest valid one is 'rwa_change_pct'"),
        ({"scenario": "plane"}, "the nearest valid one is 'plain'"),
        ({"country": "JP"}, "Use one of: DE, ES, EU, FR, IT"),
        ({"year": 1999}, "It has 2019, 2020"),
    ],
)
def test_a_mistake_is_named(priced, keys, message):
    with pytest.raises(baselmap.BaselmapError, match=message):
        baselmap.price_policy(priced, **keys)


def test_an_edited_policy_is_priced_at_once_and_revised_by_the_next_refresh(
    priced, tmp_path, caplog
):
    root = shutil.copytree(priced, tmp_path / "copy")
    settings = SETTINGS.replace("capital_increase_pp = 1\nscen", "capital_increase_pp = 2\nscen")
    (root / "baselmap.toml").write_text(
        settings + "[scenarios.new]\n[scenarios.basel3]\nlevy_bp = 1"
    )
    before, after = (price(each, policy="kings_point")["spread_bp"] for each in (priced, root))
    assert after == pytest.approx(2 * before)
    with pytest.raises(baselmap.BaselmapError, match="refresh"):
        price(root, scenario="new")
    baselmap.price_policy(root)
    assert "have changed in the settings" in caplog.text

    (root / "baselmap.toml").write_text(settings)
    quick_refresh(root, report=False)
    revisions = baselmap.read_table("revisions", root)
    assert set(revisions["policy"]) == {"kings_point"}
    revised = revisions.filter(country="FR", year=2020, measure="policies.kings_point.spread_bp")
    assert revised.select("previous_value", "current_value").row() == pytest.approx((before, after))
    history = baselmap.read_table("refresh_results", root).drop("measured_value", "policy")
    assert not history.is_duplicated().any()


def test_what_if_takes_any_points_and_shows_only_what_changed(priced):
    def spread_bp(points):
        flags = f"--country FR --scenario plain --capital-increase-pp {points} --format json"
        rows = json.loads(command(priced, "what-if", *flags.split()))
        return next(row["base"] for row in rows if row["figure"] == "capital_cost_bp")

    assert spread_bp(7.25) == pytest.approx(7.25 * spread_bp(1))
    assert spread_bp(-0.5) < 0
    text = command(priced, "what-if", "--country", "FR", "--set", "levy_bp=10")
    assert "Lending spread for levy and tax, bp" in text
    assert "interest margin" not in text


FIGURES = (
    "affected_bank_count", "capital_change_m", "borrower_cost_m", "spread_bp", "economy_spread_bp",
    "loan_change_pct", "gdp_cost_pct", "gdp_benefit_pct",
)  # fmt: skip


@pytest.mark.real_data
@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"capital_increase_pp": 2.5},
         (4032, 325_425, 34_312, 33.138, 33.138, -2.692, 0.229, 0.139)),
        ({"capital_increase_pp": 2.5, "mm_offset_share": 0.5},
         (4032, 325_425, 17_156, 16.569, 16.569, -1.346, 0.115, 0.139)),
        ({"capital_increase_pp": 2.5, "headroom_kept_share": 0},
         (4032, 28_065, 2_959, 2.858, 2.858, -0.232, 0.020, 0.017)),
        ({"rwa_change_pct": 20, "min_assets_m": 100_000},
         (29, 240_755, 25_384, 40.767, 24.516, -1.992, 0.170, 0.113)),
        ({"capital_increase_pp": -1},
         (4032, -130_170, -13_725, -13.255, -13.255, 1.077, -0.092, -0.098)),
    ],
)  # fmt: skip
def test_the_us_panel_matches_an_independent_solution(us_workspace, keys, expected):
    """Within 0.1%, or the three decimals to which that solution is given."""
    row = price(us_workspace, "US", year=2019, scenario="king_2010", **keys)
    assert [row[name] for name in FIGURES] == pytest.approx(expected, rel=1e-3, abs=5e-4)
    assert row["capital_ratio_before_pct"] == pytest.approx(13.227, abs=5e-4)
