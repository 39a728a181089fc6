"""What must hold for any bank under any scenario."""

from dataclasses import replace

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from baselmap import banks
from baselmap.models.nsfr.buckets import split, total
from baselmap.models.nsfr.ladder import LEVERS, pull_levers_in_order
from baselmap.models.nsfr.least_cost import least_cost
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.scenario import built_in_scenario, built_in_scenarios, calibrations
from baselmap.schemas.buckets import ASSETS, FUNDING, OTHER_SECURITIES
from baselmap.schemas.items import items_in

BANKS = 30


@st.composite
def scenarios(draw):
    base = built_in_scenario(draw(st.sampled_from(list(built_in_scenarios()))))
    others = [name for name in LEVERS if name != "issue_long_debt"]
    shuffled = [*draw(st.permutations(others))[: draw(st.integers(0, 12))], "issue_long_debt"]
    return base.overlaid(
        {
            "calibration": draw(st.sampled_from(list(calibrations()))),
            "levers": draw(st.sampled_from([base.levers, shuffled])),
            "target_nsfr": draw(st.floats(0.8, 2)),
            "term_premium_bp": draw(st.integers(-50, 400)),
            "opportunity_cost_bp": draw(st.integers(0, 400)),
            "credit_spread_bp": draw(st.integers(0, 900)),
        }
    )


@st.composite
def statements(draw):
    """Balanced sheets in which any component may be zero and any detail unreported or too large."""
    random = np.random.default_rng(draw(st.integers(0, 2**32)))
    statement = {"total_assets": np.full(BANKS, 100.0)}
    for side in ("assets", "funding"):
        weights = random.exponential(size=(6, BANKS)) * (random.random((6, BANKS)) > 0.2)
        weights[5] += 0.01
        names = [item.name for item in items_in(side)]
        statement |= dict(zip(names, 100 * weights / weights.sum(axis=0), strict=True))
    for item in items_in("detail"):
        statement[item.name] = np.where(
            random.random(BANKS) < 0.5, np.nan, 25 * random.random(BANKS)
        )
    return statement


def assert_meets_the_target(strategy, scenario):
    before = stable_funding(strategy.before, scenario).nsfr
    assert not strategy.falls_short.any()
    expected = np.maximum(before, scenario.target_nsfr)
    assert stable_funding(strategy.after, scenario).nsfr == pytest.approx(expected, rel=1e-9)
    assert total(strategy.after, ASSETS) == pytest.approx(total(strategy.after, FUNDING))
    assert min(amount.min() for amount in strategy.after.values()) > -1e-7


@given(statements(), scenarios())
def test_buckets_add_up_to_the_balance_sheet(statement, scenario):
    buckets = split(statement, scenario).buckets
    assert total(buckets, ASSETS) == pytest.approx(100)
    assert total(buckets, FUNDING) == pytest.approx(100)
    assert min(amount.min() for amount in buckets.values()) > -1e-12


@given(statements(), scenarios())
def test_the_ladder_ends_on_the_target_balanced_and_nowhere_negative(statement, scenario):
    assert_meets_the_target(
        pull_levers_in_order(split(statement, scenario).buckets, scenario), scenario
    )


@given(statements(), scenarios())
def test_least_cost_meets_the_target_within_the_limits_and_never_costs_more(statement, scenario):
    ladder = pull_levers_in_order(split(statement, scenario).buckets, scenario)
    cheapest = least_cost(ladder, scenario)
    assert_meets_the_target(cheapest, scenario)
    assert (cheapest.yearly_cost <= ladder.yearly_cost + 1e-7).all()

    def short_beyond_limit(buckets, share):
        return buckets["short_other_securities"] - share * total(buckets, OTHER_SECURITIES)

    limit = scenario.max_short_securities_share
    allowed = np.maximum(short_beyond_limit(ladder.before, limit), 0)
    assert (short_beyond_limit(cheapest.after, limit) <= allowed + 1e-7).all()


@given(
    st.integers(0, 6),
    st.floats(30, 80),
    st.floats(10, 55),
    st.floats(0.2, 2),
    st.sampled_from([0, 20]),
    st.sampled_from([0, 10]),
)
def test_the_spread_gives_back_the_target_roe(points, loans, deposits, profit, roe_fall, levy):
    """The income statement is rebuilt here from King's equations 3 to 8, without the models."""
    bank = banks.Bank(
        total_assets=100, net_loans=loans, investments=15, deposits=deposits, wholesale_funding=20,
        interbank_funding=15, equity=6, rwa=60, interest_income=6, interest_expense=3,
        taxes=0.3 * profit, net_income=0.7 * profit,
    )  # fmt: skip
    changes = {"roe_fall_bp": roe_fall, "levy_bp": levy, "levers": ["issue_long_debt"]}
    row = banks.spread_mappings(bank, "king_2010", **changes).row(points, named=True)

    deposit_rate = (3 - 0.01 * (15 + 5) - 0.02 * 15) / (deposits + 35)
    new_equity = points * 0.6
    interest_saved = new_equity * (deposit_rate + 0.25 * 0.01 + 0.75 * 0.02)
    asf = 0.8125 * deposits + (59 - deposits) + 0.75 * (20 - new_equity) + 6 + new_equity
    rsf = 0.8375 * loans + (85 - loans) + 15 * 0.75 * 0.7625 + 0.6
    issued = max(rsf - asf, 0) / (1 - 0.75 * 0.05)
    repriced = row["total_cost_bp"] / 1e4 * loans
    pre_tax = profit + interest_saved - 0.01 * issued - levy / 100 + repriced

    target_roe = 0.7 * profit / 6 - points * roe_fall / 1e4
    assert 0.7 * pre_tax / (6 + new_equity) == pytest.approx(target_roe)


@given(st.sampled_from([1e-3, 7.0, 1e9]))
def test_the_unit_does_not_matter(scale):
    figures = {
        "total_assets": 100, "net_loans": 70, "investments": 15, "deposits": 40, "equity": 5,
        "wholesale_funding": 25, "rwa": 50, "interest_income": 5, "interest_expense": 3,
        "net_income": 0.6,
    }  # fmt: skip
    plain, scaled = (
        banks.spread_mappings(banks.Bank(**{name: by * value for name, value in figures.items()}))
        .select(pl.col("^.*_bp$"))
        .to_numpy()
        for by in (1, scale)
    )
    assert scaled == pytest.approx(plain)


def test_least_cost_ignores_the_direction_of_a_lever_that_found_its_buckets_empty():
    # Of the gap of 1.2 x 72.2875 - 57.5, extending closes 5 and selling other assets 11.55. Each
    # unit of other securities sold pro rata closes 1.2 x 0.75; long ones alone would close more.
    figures = {
        "total_assets": 100, "cash": 10, "net_loans": 60, "investments": 20, "other_assets": 10,
        "deposits": 40, "interbank_funding": 30, "wholesale_funding": 20, "equity": 5,
        "other_liabilities": 5,
    }  # fmt: skip
    scenario = built_in_scenario("king_2010").overlaid(
        {"target_nsfr": 1.2, "credit_spread_bp": 900}
    )
    buckets = split({name: np.array([float(x)]) for name, x in figures.items()}, scenario).buckets
    ladder = pull_levers_in_order(buckets, scenario)
    *first, to_cash, last = ladder.steps
    noise = to_cash.direction | {
        "short_other_securities": np.zeros(1),
        "long_other_securities": -np.ones(1),
    }
    ladder = replace(ladder, steps=(*first, replace(to_cash, direction=noise), last))
    assert least_cost(ladder, scenario).steps[3].amount == pytest.approx((29.245 - 5 - 11.55) / 0.9)
