"""What holds for all the banks of a policy, country and year: above all, the cost of equity."""

from collections.abc import Mapping

import polars as pl

from baselmap.models.arrays import BP
from baselmap.models.overlays import NamedScenario
from baselmap.models.policy.population import COUNTRY_YEAR, FLOOR_BASES
from baselmap.models.policy.settings import Policy, Rules
from baselmap.schemas import needs
from baselmap.schemas.common import MISSING

FLOOR_COLUMNS = (*COUNTRY_YEAR, "source_file", "standardised_rwa_m", "floor_base_rwa_m")
"""What `floor_data` needs of `filings` and `key_metrics`."""

_POLICY_KEYS = pl.Schema(
    {
        "policy": pl.String(),
        "scenario": pl.String(),
        "floor_base": pl.String(),
        "output_floor_pct": pl.Float64(),
        "headroom_kept_share": pl.Float64(),
        "mm_offset_share": pl.Float64(),
        "equity_cost_over_debt_pct": pl.Float64(),
        "lending_share": pl.Float64(),
    }
)
_SCENARIO_KEYS = (
    "pass_through_share", "target_pre_tax_roe_pct", "funding_rate_pct", "min_roe_years",
    "assumed_equity_cost_over_debt_pct",
)  # fmt: skip


def policy_keys(policies: Mapping[str, Policy]) -> pl.DataFrame:
    """Return, for each policy, the keys that the arithmetic on its sums needs."""
    rows = [
        (name, *(getattr(policy, key) for key in _POLICY_KEYS.names()[1:]))
        for name, policy in policies.items()
    ]
    return (
        pl.DataFrame(rows, schema=_POLICY_KEYS, orient="row")
        .rename({"equity_cost_over_debt_pct": "own_equity_cost_pct"})
        .with_columns(
            pl.col("mm_offset_share").fill_null(0),
            offset_is_set=pl.col("mm_offset_share").is_not_null(),
        )
    )


def floor_data(filings: pl.LazyFrame, key_metrics: pl.LazyFrame) -> pl.DataFrame:
    """Return the countries and years in which each floor base is in the data.

    A bank without a base, in a file that gives one for other banks, has no internal models. In a
    file that gives none, its base is simply not known.
    """
    statements = pl.concat(table.select(FLOOR_COLUMNS) for table in (filings, key_metrics))
    return pl.concat(
        statements.filter(base.is_not_null().any().over("source_file", "year"))
        .select(COUNTRY_YEAR)
        .unique()
        .with_columns(floor_base=pl.lit(name), has_floor_data=True)
        for name, base in FLOOR_BASES.items()
    ).collect()


def scenario_terms(
    country_years: pl.DataFrame,
    representative_banks: pl.DataFrame,
    spread_mappings: pl.DataFrame,
    rules: Rules,
) -> pl.DataFrame:
    """Return the pass-through and g - r of each scenario in use, country and year.

    g - r is King's where the scenario states a return or the country has `min_roe_years` of
    accounts, since one year's return can make capital look free. Otherwise it is assumed, if the
    scenario has a figure for that. `representative_banks` must have all of a country's years.
    """
    keys = pl.DataFrame(
        [
            _scenario_keys(rules.scenarios[name], country)
            for name in sorted({policy.scenario for policy in rules.policies.values()})
            for country in country_years["country"].unique().sort()
        ],
        schema_overrides=dict.fromkeys(_SCENARIO_KEYS, pl.Float64),
    )
    roe_years = representative_banks.group_by("country").agg(
        roe_years=pl.col("pre_tax_roe_pct").count()
    )
    terms = (
        country_years.select(COUNTRY_YEAR)
        .join(keys, on="country")
        .join(
            _kings_premiums(representative_banks, spread_mappings),
            on=["scenario", *COUNTRY_YEAR],
            how="left",
        )
        .join(roe_years, on="country", how="left")
    )
    stated, kings = pl.col("target_pre_tax_roe_pct"), pl.col("kings_premium")
    years = pl.col("roe_years").fill_null(0)
    has_enough_years = years >= pl.col("min_roe_years")
    premiums = {
        "scenario": pl.when(stated.is_not_null()).then(
            pl.coalesce(kings, (stated - pl.col("funding_rate_pct")) / 100)
        ),
        "accounts": pl.when(has_enough_years).then(kings),
        "assumed": pl.col("assumed_equity_cost_over_debt_pct") / 100,
    }
    basis = pl.coalesce(
        pl.when(premium.is_not_null()).then(pl.lit(name)) for name, premium in premiums.items()
    )
    status = pl.col("spread_status").fill_null(pl.col("status_without_accounts"))
    why_no_premium = (
        pl.when(status.str.starts_with(MISSING))
        .then(status.str.split(";").list.first())
        .when(kings.is_not_null())
        .then(pl.lit("too_few_years"))
        .otherwise(pl.lit("no_equity_premium"))
    )
    return terms.select(
        "scenario",
        *COUNTRY_YEAR,
        "pass_through_share",
        equity_premium=pl.coalesce(premiums.values()),
        cost_basis=basis,
        why_no_premium=why_no_premium,
        taxes_assumed=pl.col("taxes_assumed") & (basis == "accounts"),
        premium_from_settings=status.str.ends_with("from_settings") & (basis != "assumed"),
    )


def with_terms(rows: pl.DataFrame, policies: pl.DataFrame, terms: pl.DataFrame) -> pl.DataFrame:
    """Return rows of a policy, country and year with its `policy_keys` and `scenario_terms`."""
    own = pl.col("own_equity_cost_pct")
    return (
        rows.join(policies, on="policy", maintain_order="left")
        .join(terms, on=["scenario", *COUNTRY_YEAR], maintain_order="left")
        .with_columns(
            pl.col("taxes_assumed", "premium_from_settings").fill_null(False) & own.is_null(),
            equity_premium=pl.coalesce(own / 100, "equity_premium"),
            cost_basis=pl.when(own.is_null()).then("cost_basis").otherwise(pl.lit("policy")),
        )
    )


def _scenario_keys(named: NamedScenario, country: str) -> dict[str, object]:
    scenario = named.in_country(country)
    given = [key for key in _SCENARIO_KEYS if getattr(scenario, key) is not None]
    lacking = ", ".join(needs.CAPITAL_SPREAD.lacking(["rwa", *given]))
    return {
        "scenario": named.name,
        "country": country,
        **{key: getattr(scenario, key) for key in _SCENARIO_KEYS},
        "status_without_accounts": MISSING + lacking,
    }


def _kings_premiums(
    representative_banks: pl.DataFrame, spread_mappings: pl.DataFrame
) -> pl.DataFrame:
    """Return g - r as King's first point of capital has it."""
    # An older warehouse has g - r only as equation 15 leaves it.
    implied = pl.col("capital_cost_bp") * BP * pl.col("net_loans_pct") / pl.col("new_equity_pct")
    return (
        spread_mappings.filter(capital_increase_pp=1)
        .join(representative_banks, on=COUNTRY_YEAR, suffix="_of_bank")
        .select(
            "scenario",
            *COUNTRY_YEAR,
            "taxes_assumed",
            kings_premium=pl.coalesce(pl.col("equity_cost_over_debt_pct") / 100, implied),
            spread_status="status",
        )
    )
