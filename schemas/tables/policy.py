"""Policies, from the change in a rule to its cost and benefit in GDP."""

import polars as pl

from baselmap.schemas.common import (
    BANK_COUNT,
    BANK_ID,
    COUNTRY,
    IS_THIN_SAMPLE,
    OK,
    SCENARIO,
    SIZE_CLASS,
    SOURCE_ROW,
    YEAR,
    status,
)
from baselmap.schemas.registry import Column, Table, close
from baselmap.schemas.tables.shortfall import THRESHOLDS

POLICY = Column("policy", "Name of the policy.", "text", nullable=False)
REGION = Column("region", "A built-in region, or one of [regions].", "text", nullable=False)

# The infix of each loss in a crisis in the names of columns and settings.
LOSSES = {"": "middle", "_low": "low", "_high": "high"}


def _per_loss(stem: str, description: str) -> tuple[Column, ...]:
    return tuple(
        Column(f"{stem}{infix}_pct", f"{description}, with the {loss} loss in a crisis.")
        for infix, loss in LOSSES.items()
    )


def _count(name: str, description: str) -> Column:
    return Column(name, description, "integer", nullable=False, minimum=0)


def _share(name: str, description: str) -> Column:
    return Column(name, description, minimum=0, maximum=1)


_GDP_COST = Column(
    "gdp_cost_pct",
    "Lasting fall in the level of GDP, if the whole cost fell on loans. An order of magnitude.",
)
_BENEFITS = _per_loss("gdp_benefit", "GDP saved each year by rarer crises")
_NET_BENEFITS = _per_loss("net_benefit", "Yearly benefit less cost in GDP")
_NET = {
    f"net_benefit{infix}_pct is benefit less cost": close(
        pl.col(f"net_benefit{infix}_pct"),
        pl.col(f"gdp_benefit{infix}_pct") - pl.col(_GDP_COST.name),
    )
    for infix in LOSSES
}
_RATIO_BEFORE = Column(
    "capital_ratio_before_pct", "The country's CET1 over its RWA, in the banks that have both."
)
_EXTRAPOLATED = Column(
    "crisis_curve_extrapolated",
    "Whether a capital ratio behind the benefit is outside the range of the crisis curve.",
    "boolean",
)
_OUTSIDE = "a capital ratio is outside the range of the crisis curve."
_NO_PREMIUM = "the cost of equity over debt is undefined; `spread_mappings` says why."
_TOO_FEW_YEARS = (
    "the accounts cover fewer years than `min_roe_years`, and no cost of equity is assumed."
)

_IMPACT = (
    _count("affected_bank_count", "Banks that the policy applies to and that have the figures."),
    _count("left_out_bank_count", "Banks that it applies to but that lack the figures."),
    Column(
        "below_new_rule_count",
        "Affected banks under a new capital requirement; NULL if none reports its capital.",
        "integer",
        minimum=0,
    ),
    *(
        Column(
            f"{name}_assets_share",
            f"Part of all the row's banks' assets in those {name.replace('_', ' ')}. Leverage "
            "exposure, or else RWA, stands in for the assets of a bank without accounts.",
            minimum=0,
            maximum=1,
        )
        for name in ("affected", "left_out")
    ),
    Column("capital_change_m", "CET1 that the affected banks raise; negative if they release it."),
    Column("borrower_cost_m", "Yearly cost to their borrowers."),
    Column("nsfr_cost_m", "The part of that cost which comes from the NSFR."),
    Column(
        "spread_bp",
        "Borrowers' cost at the affected banks that have loans, over those loans. With the default "
        "assumptions, which are King's, it is an upper bound.",
    ),
    Column("economy_spread_bp", "That cost over the country's loans, but for banks left out."),
    Column("loan_change_pct", "Long-run change in the country's loans. An order of magnitude."),
    _GDP_COST,
    *_BENEFITS,
    *_NET_BENEFITS,
)
IMPACT_STATUS = status(
    no_banks_affected="the policy applies to no bank here, so it changes nothing.",
    unusable_figures="each bank's figures are in mixed units, or its RWA is not positive.",
    nsfr_not_reached="the scenario's levers cannot take some banks to the NSFR asked of them, "
    "so they are left out and the cost is too low.",
    nsfr_partly_priced="some banks lack the accounts for the cost of the NSFR, so the cost is "
    "too low. They are no part of the spreads.",
    no_equity_premium=_NO_PREMIUM,
    too_few_years=_TOO_FEW_YEARS,
    low_spread_coverage="the banks that report their loans hold too little of the risk-weighted "
    "assets, under `min_coverage_pct`.",
    no_loans="the affected banks have no loans.",
    no_capital_left="the country's capital ratio is not positive, before or after.",
    roe_below_debt_cost="equity earns less than debt costs, so capital appears to save money.",
    nsfr_easing_not_priced="the levers only raise an NSFR, so no saving is counted for a bank "
    "that lowers its own.",
    premium_from_settings="the accounts lack the return on equity or the rate on debt, so it is "
    "taken from the scenario.",
    outside_crisis_curve=_OUTSIDE,
    taxes_assumed="no bank reports taxes, so net income is grossed up at `tax_rate`.",
)
_IMPACT_IDENTITIES = _NET | {
    "a NULL has a status": (pl.col("status") != OK)
    | (pl.col("net_benefit_pct") + pl.col("spread_bp")).is_not_null(),
}

_IS_HEADLINE_YEAR = Column("is_headline_year", "The latest full year.", "boolean", nullable=False)
_COST_BASIS = Column(
    "cost_basis",
    "Where equity_cost_over_debt_pct comes from. policy: the policy's own key. scenario: the "
    "return that the scenario states. accounts: the banks' return on equity. assumed: the "
    "scenario's assumed_equity_cost_over_debt_pct, for lack of enough years of accounts. "
    "partly_assumed: it is assumed in some of a region's countries. mixed: it comes from the "
    "scenario in some and from accounts in others.",
    "text",
    allowed=("policy", "scenario", "accounts", "assumed", "partly_assumed", "mixed"),
)
_REQUIRED = {
    "cet1": "CET1 that the rules require of the affected banks",
    "tier1": "Tier 1 that they require, by the greater of the risk-based and the leverage rule",
}
_RANGE = "percentile of {} over the range of assumptions in [policy_range]."
_AREA_IMPACT = (
    *_IMPACT,
    *(
        Column(
            f"{stem}_{end}_{unit}",
            f"{stem}_{unit} if the same banks {how}; NULL if one lacks the figures for that.",
        )
        for stem, unit in (("capital_change", "m"), ("spread", "bp"))
        for end, how in (("forced", "only met the rule"), ("full", "kept all their headroom"))
    ),
    Column(
        "equity_cost_over_debt_pct",
        "What equity costs over the debt that it retires: g - r. For a region, the mean of its "
        "countries' figures by RWA.",
    ),
    _RATIO_BEFORE,
    Column("capital_ratio_after_pct", "That ratio with the new capital, on the old RWA."),
    Column("crisis_probability_before_pct", "Yearly probability of a crisis, before."),
    Column("crisis_probability_after_pct", "Yearly probability of a crisis, after."),
    _EXTRAPOLATED,
    Column(
        "older_capital_definition",
        "Whether the crisis curve is the built-in one, which measures capital as before 2010.",
        "boolean",
        nullable=False,
    ),
    _IS_HEADLINE_YEAR,
    IMPACT_STATUS,
    Column("rwa_change_m", "Change in the affected banks' risk-weighted assets."),
    *(
        column
        for tier, required in _REQUIRED.items()
        for column in (
            Column(f"required_{tier}_before_m", f"{required}, before the policy."),
            Column(f"required_{tier}_after_m", "That amount after the policy."),
            Column(f"required_{tier}_change_m", "The change in that amount."),
            Column(f"required_{tier}_change_pct", "That change over the amount before."),
        )
    ),
    Column("cet1_requirement_before_pct", "required_cet1_before_m over the same banks' RWA."),
    _COST_BASIS,
    Column("spread_p10_bp", "10th " + _RANGE.format("spread_bp")),
    Column("spread_p90_bp", "90th " + _RANGE.format("spread_bp")),
    Column("net_benefit_p10_pct", "10th " + _RANGE.format("net_benefit_pct")),
    Column("net_benefit_p90_pct", "90th " + _RANGE.format("net_benefit_pct")),
    _share("gain_share", "Part of the range's cases with a net gain. It is not a probability."),
    _count("range_case_count", "Combinations of assumptions in the range."),
    Column(
        "break_even_loss_pct",
        "The loss in a crisis, over a year's GDP, at which the net benefit is zero. A tightening "
        "pays above it, and an easing below it. NULL if capital does not change.",
    ),
    IS_THIN_SAMPLE,
    Column(
        "spread_coverage_pct",
        "Part of the affected banks' RWA in those that the spreads are taken over. Under "
        "min_coverage_pct the spreads and all that follows from them are withheld.",
        minimum=0,
        maximum=100,
    ),
    _share(
        "no_own_requirement_assets_share",
        "Part of the affected banks' assets in those that are held to the set's thresholds and to "
        "no requirement of their own.",
    ),
    _count(
        "held_below_own_count",
        "Affected banks of which the threshold set asks less than they report that they must hold.",
    ),
    _share(
        "rwa_without_base_share",
        "Part of the affected banks' RWA in those without a base for the output floor, which it "
        "leaves unchanged. NULL for a policy without a floor.",
    ),
    _count(
        "estimated_exposure_count",
        "Affected banks whose leverage requirement changes and whose exposure is our estimate.",
    ),
)
_AREA_IDENTITIES = _IMPACT_IDENTITIES | {
    "the range of spreads is in order": pl.col("spread_p10_bp") <= pl.col("spread_p90_bp"),
}

POLICY_IMPACTS = Table(
    "policy_impacts",
    "What each policy costs banks, borrowers and the economy, and what it saves in crises. "
    "No benefit is claimed for the NSFR.",
    key=(POLICY, COUNTRY, YEAR),
    values=_AREA_IMPACT,
    identities=_AREA_IDENTITIES,
)

REGION_POLICY_IMPACTS = Table(
    "region_policy_impacts",
    "policy_impacts for each region with banks in two countries or more. A region is priced as "
    "one economy, in which each bank keeps its own country's cost of equity.",
    key=(POLICY, REGION, YEAR),
    values=_AREA_IMPACT,
    identities=_AREA_IDENTITIES,
)

REGION_SAMPLES = Table(
    "region_samples",
    "The banks behind each row of region_policy_impacts.",
    key=(REGION, YEAR),
    values=(
        Column("countries", "The region's countries that have banks in the year.", "text", False),
        _count("country_count", "Their number."),
        BANK_COUNT,
        Column(
            "may_count_twice",
            "Whether a group and its subsidiary in another country may both be counted. Only "
            "banks that are all labelled as the highest level of their group rule that out.",
            "boolean",
            nullable=False,
        ),
        _IS_HEADLINE_YEAR,
    ),
)

SIZE_CLASS_POLICY_IMPACTS = Table(
    "size_class_policy_impacts",
    "policy_impacts by size class. From economy_spread_bp on, a figure is the class's part of "
    "the country's; the benefit is shared out by the change in capital.",
    key=(POLICY, COUNTRY, YEAR, SIZE_CLASS),
    values=(*_IMPACT, IMPACT_STATUS, _COST_BASIS),
    identities=_IMPACT_IDENTITIES,
)

NET_BENEFIT_CURVES = Table(
    "net_benefit_curves",
    "Cost and benefit of moving all of a country's banks from their capital ratio to another, "
    "under the policy's scenario and offset. A country without that ratio has no rows.",
    key=(
        POLICY,
        COUNTRY,
        YEAR,
        Column("capital_ratio_pct", "The CET1 ratio moved to.", nullable=False, minimum=0),
    ),
    values=(_GDP_COST, *_BENEFITS, *_NET_BENEFITS, _EXTRAPOLATED, _COST_BASIS),
    identities=_NET,
)

NET_BENEFIT_PEAKS = Table(
    "net_benefit_peaks",
    "Where each curve of net_benefit_curves is highest. Orders of magnitude.",
    key=(POLICY, COUNTRY, YEAR),
    values=(
        _RATIO_BEFORE,
        Column("spread_per_point_bp", "Spread on all loans that would pay for a point of capital."),
        *_per_loss("peak_ratio", "The CET1 ratio with the greatest net benefit"),
        *_per_loss("peak_net_benefit", "Yearly net benefit in GDP of moving to that ratio"),
        _EXTRAPOLATED,
        status(
            no_equity_premium=_NO_PREMIUM,
            too_few_years=_TOO_FEW_YEARS,
            no_peak="capital costs nothing here, so more is always better.",
            no_capital_left="the country's capital ratio is not positive.",
            outside_crisis_curve=_OUTSIDE,
        ),
        _COST_BASIS,
    ),
)

POLICIES = Table(
    "policies",
    "The policies in force: the built-in one and those of the settings.",
    key=(POLICY,),
    values=(
        Column("policy_description", "The change and its banks, in words.", "text", False),
        Column("is_built_in", "Whether the settings leave it unmentioned.", "boolean", False),
        Column("capital_increase_pp", "Change in the capital requirements.", nullable=False),
        Column("rwa_change_pct", "Change in risk-weighted assets.", nullable=False),
        Column("nsfr_increase_pp", "Change in the required NSFR.", nullable=False),
        Column("min_assets_m", "It applies to banks of this size or more."),
        Column("max_assets_m", "It applies to banks under this size."),
        Column("countries", "The countries or regions it applies to; NULL for all.", "text"),
        Column("peer_groups", "The peer groups it applies to; NULL for all.", "text"),
        Column("headroom_kept_share", "Part of their headroom that banks keep.", nullable=False),
        Column("mm_offset_share", "Part of the Modigliani-Miller effect.", nullable=False),
        SCENARIO,
        THRESHOLDS,
        Column("leverage_increase_pp", "Change in the leverage requirement.", nullable=False),
        Column("output_floor_pct", "The output floor; NULL for none."),
        Column("floor_base", "The floor's base.", "text", nullable=False),
        Column("bank_changes", "Its table of changes for single banks; NULL for none.", "text"),
        Column("lending_share", "Part of the cost that falls on loans.", nullable=False),
        Column("equity_cost_over_debt_pct", "Its own cost of equity over debt; NULL for none."),
    ),
)

POLICY_BANK_CHANGES = Table(
    "policy_bank_changes",
    "The tables that policies name in bank_changes, as they were read. Where a value is NULL, the "
    "bank has the policy's own.",
    key=(Column("bank_changes", "The table's path in the settings.", "text", False), BANK_ID),
    values=(
        Column("capital_increase_pp", "Change in the bank's capital requirements."),
        Column("rwa_change_pct", "Change in its risk-weighted assets."),
        Column("leverage_increase_pp", "Change in its leverage requirement."),
        Column("nsfr_increase_pp", "Change in its required NSFR."),
        SOURCE_ROW,
    ),
)

POLICY_LINKS = Table(
    "policy_links",
    "The links from spreads and capital to loans and GDP: the [economy] settings with their "
    "sources. The built-in values were read in secondary accounts and are orders of magnitude.",
    key=(Column("link", "The key in [economy].", "text", nullable=False),),
    values=(
        Column("link_value", "Its value, in the unit of the key's suffix.", nullable=False),
        Column("link_description", "What it is.", "text", nullable=False),
        Column("link_source", "The study, or baselmap.toml for your own value.", "text", False),
    ),
)
