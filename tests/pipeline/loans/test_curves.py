"""The rate curves of countries, and the tables in the warehouse."""

import polars as pl
import pytest

from baselmap.loans import price_loan
from baselmap.models.loans.tables import country_curves
from baselmap.schemas.tables.loans import LOAN_RATE_CURVES
from baselmap.schemas.validation import problems
from baselmap.workspace.settings import Settings
from support import query

# Synthetic countries.
COUNTRIES = pl.DataFrame(
    [
        ("AT", 9.0, 3.0, False),
        ("BE", 2.0, 3.0, False),
        ("CH", None, 3.0, False),
        ("DE", 9.0, None, False),
        ("ES", 5.0, -1.0, False),
        ("FR", 9.0, 3.0, True),
        ("GB", 3.0, 3.0, False),
    ],
    schema=["area", "long_run_pre_tax_roe_pct", "deposit_rate_pct", "taxes_assumed"],
    orient="row",
).with_columns(status=pl.lit("ok"), rate_status=pl.lit("ok"))


def curves(countries=COUNTRIES, scenarios=None, **loan_pricing):
    funding = pl.concat(
        countries.select(
            "area",
            pl.col("deposit_rate_pct") + shift,
            scenario=pl.lit(scenario),
            status="rate_status",
        )
        for scenario, shift in (("basel3", 0), ("king_2010", 1))
    )
    settings = Settings(scenarios=scenarios or {}, loan_pricing=loan_pricing)
    scenario = settings.resolved_scenarios[settings.loan_pricing.scenario]
    frame = country_curves(countries, funding, scenario, settings.loan_pricing)
    frame = LOAN_RATE_CURVES.conform(frame)
    assert problems(LOAN_RATE_CURVES, frame) == []
    return frame


def test_each_country_has_prices_or_a_reason():
    points = curves().filter(capital_rule="irb_2003", pd_pct=7)
    assert points.select("cost_of_capital_pct", "status").rows() == [
        (6, "ok"),
        (-1, "negative_cost_of_capital"),
        (None, "unknown_cost_of_capital"),
        (None, "unknown_cost_of_capital"),
        (6, "negative_deposit_rate"),
        (6, "taxes_assumed"),
        (0, "ok"),
    ]
    assert points.filter(pl.col("loan_rate_pct").is_null())["area"].to_list() == ["BE", "CH", "DE"]


def test_without_income_the_curves_name_what_is_missing_or_rest_on_the_settings():
    def first_points(countries, **scenario):
        points = curves(countries, {"basel3": scenario}).filter(capital_rule="basel1", pd_pct=1)
        return points.select("cost_of_capital_pct", "status").rows()

    no_roe = COUNTRIES.filter(area="CH").with_columns(status=pl.lit("missing: net_income, equity"))
    neither = no_roe.with_columns(
        deposit_rate_pct=pl.lit(None, pl.Float64),
        rate_status=pl.lit("missing: interest_expense, equity"),
    )
    assert first_points(neither) == [(None, "missing: net_income, equity, interest_expense")]
    both = pl.concat([COUNTRIES.head(1), no_roe])
    assert first_points(both, target_pre_tax_roe_pct=11) == [(6, "ok"), (8, "roe_from_settings")]


def test_the_settings_reach_the_prices():
    loan = {"lgd_pct": 30, "correlation": 0.1, "intermediation_cost_pct": 1}
    frame = curves(scenario="king_2010", pds_pct=[3, 3], **loan)
    row = frame.filter(area="AT", capital_rule="basel3_irb").row(0, named=True)
    expected = price_loan(pd_pct=3, cost_of_capital_pct=5, rule="basel3_irb", **loan)
    assert {name: row[name] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("areas", [[], ["BE"], ["CH"]])
def test_no_country_to_price(areas):
    frame = curves(COUNTRIES.filter(pl.col("area").is_in(areas)))
    assert frame.height == frame["loan_rate_pct"].null_count() == 50 * len(areas)


def test_the_warehouse_has_a_curve_for_every_country(demo_workspace):
    rows = query(
        demo_workspace,
        """
        select count(capital_rule) as points,
            max(abs(cost_of_capital_pct - (long_run_pre_tax_roe_pct - funding.deposit_rate_pct)))
                as error
        from long_run_banks
        join long_run_funding_costs as funding using (area)
        left join loan_rate_curves using (area)
        where funding.scenario = 'basel3'
        group by area
        """,
    )
    assert rows["points"].unique().to_list() == [50]
    assert rows["error"].max() < 1e-12
    assert query(demo_workspace, "from paper_loan_prices").height == 100


@pytest.mark.real_data
def test_us_rates_rise_with_risk_under_every_rule(us_workspace):
    rows = query(us_workspace, "from loan_rate_curves where area = 'US' order by pd_pct")
    assert rows["loan_rate_pct"].count() == 50
    assert rows.select((pl.col("loan_rate_pct").diff() > 0).over("capital_rule").all()).item()
