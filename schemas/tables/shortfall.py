"""The integrated Basel III shortfall: its inputs, its portfolios and their totals."""

import polars as pl

from baselmap.schemas.common import (
    BANK_COUNT,
    BANK_ID,
    BANK_NAME,
    COUNTRY,
    IS_THIN_SAMPLE,
    SIZE_CLASS,
    YEAR,
    status,
)
from baselmap.schemas.items import REQUIREMENTS, SUBJECT_TO_NSFR, items_in
from baselmap.schemas.registry import Column, Table, close

QUANTITIES = items_in("capital", "regulatory")
RULE_INPUTS = (*REQUIREMENTS, SUBJECT_TO_NSFR, *(item.amount for item in items_in("floor")))
"""What a bank reports about the rules that it is under. None of it is ever estimated."""
ALL_SIZES = "all"
VERDICTS = ("meets", "misses", "uncertain")
STANDINGS = {
    "below_minimum": "on reported figures, it is short and under a legal minimum (CET1 4.5%, "
    "Tier 1 6%, total capital 8%, leverage 3%, LCR or NSFR 100%).",
    "in_buffer": "on reported figures, it is short of a requirement but under no minimum.",
    "estimated_short": "it is short only by our estimate of a ratio.",
    "uncertain": "it turns on the LCR proxy, or on an estimated NSFR that is under 80% or whose "
    "range spans the threshold.",
    "meets": "it meets every requirement that it is judged on.",
}

_RATIOS = {
    "cet1_ratio": "CET1 ratio",
    "tier1_ratio": "Tier 1 ratio",
    "total_capital_ratio": "total capital ratio",
    "leverage_ratio": "leverage ratio",
    "lcr": "LCR",
    "nsfr": "NSFR",
}
_NEEDS = {
    "cet1": "CET1 capital",
    "additional_tier1": "additional Tier 1 capital",
    "tier2": "Tier 2 capital",
    "hqla": "HQLA",
    "stable_funding": "stable funding other than capital",
}
_ASSETS = {
    "hqla": "Level 1 liquid assets",
    "mid_term_lending": "Lending to non-bank financial firms for 30 days to a year",
    "custom_assets": "Assets defined in the settings",
}
_FUNDING = {
    "mid_term_funding": "Funding from non-bank financial firms for 30 days to a year",
    "long_term_funding": "Market funding for over a year",
    "tier2": "Tier 2 capital",
    "additional_tier1": "Additional Tier 1 capital",
    "cet1": "CET1 capital",
    "custom_funding": "Debt and capital defined in the settings",
}


def _each(
    labels: dict[str, str], name: str, description: str, minimum: float | None = None
) -> tuple[Column, ...]:
    return tuple(
        Column(name.format(key), description.format(label), minimum=minimum)
        for key, label in labels.items()
    )


def _count(name: str, description: str) -> Column:
    return Column(f"{name}_count", description, "integer", nullable=False, minimum=0)


def _added(positions: dict[str, str]) -> pl.Expr:
    return pl.sum_horizontal(f"added_{name}_m" for name in positions)


THRESHOLDS = Column("thresholds", "Name of a set of the six minimum ratios.", "text", False)
REQUIREMENT_SOURCE = Column(
    "requirement_source",
    "What the bank is held to. reported: its own three risk-based requirements. partly_reported: "
    "its own for some rules. thresholds: the set's thresholds, with any surcharge.",
    "text",
    nullable=False,
    allowed=("reported", "partly_reported", "thresholds"),
)
SURCHARGE_POINTS = (
    Column("capital_surcharge_pp", "Added to the three risk-based capital thresholds."),
    Column("leverage_surcharge_pp", "Added to the leverage threshold."),
)
RATIOS_BEFORE = _each(
    _RATIOS,
    "{}_before_pct",
    "The {} before the portfolio; NULL without its figures, or if its denominator is not positive.",
)
RATIOS_AFTER = _each(
    _RATIOS,
    "{}_after_pct",
    "The {} after the portfolio; NULL without its amounts, or if its denominator is not positive.",
)
ISOLATED = (
    *_each(
        {name: _RATIOS[name] for name in ("tier1_ratio", "total_capital_ratio", "leverage_ratio")},
        "{}_shortfall_m",
        "Capital missing for the {} alone. It overlaps with the other ratios' shortfalls.",
        minimum=0,
    ),
    *_each(
        _NEEDS,
        "isolated_{}_m",
        "Shortfall of {}, ratio by ratio, without overlap; NULL where its rule is left out.",
        minimum=0,
    ),
)
POSITIONS = _each(_ASSETS | _FUNDING, "added_{}_m", "{} in the compliance portfolio.", minimum=0)
COSTS = (
    Column("cost_m", "First-year cost of the compliance portfolio, net of its margins."),
    Column(
        "cost_without_lcr_proxy_m",
        "That cost if banks whose LCR amounts are only estimated are taken to meet the LCR.",
    ),
    Column("isolated_cost_m", "Cost of the isolated shortfalls, which do not balance."),
    Column(
        "balanced_isolated_cost_m",
        "Cost of the cheapest compliant portfolio that holds the isolated shortfalls: the figure "
        "to compare with cost_m. NULL where volume limits allow no such portfolio.",
    ),
)
_BALANCES = {"the portfolio balances": close(_added(_ASSETS), _added(_FUNDING), 1e-6)}
UNUSABLE = {
    "mixed_scale": "the figures cannot be in one unit.",
    "impossible_quantity": "RWA or exposure is not positive, or a liquidity figure is negative.",
}

SHORTFALL_INPUTS = Table(
    "shortfall_inputs",
    "Each bank's nine Basel III quantities, marked as reported or estimated, and its six ratios. "
    "The LCR is estimated from accounts only with use_lcr_proxy.",
    key=(BANK_ID, YEAR),
    values=(
        BANK_NAME,
        COUNTRY,
        SIZE_CLASS,
        Column(
            "quantities_from",
            "Whether the bank has accounts, a key-metrics report or both.",
            "text",
            nullable=False,
            allowed=("accounts", "key_metrics", "both"),
        ),
        *(item.amount for item in QUANTITIES),
        *(
            Column(f"{item.name}_estimated", f"Whether {item.name}_m is our estimate.", "boolean")
            for item in QUANTITIES
        ),
        *RATIOS_BEFORE,
        Column(
            "lcr_source",
            "Whether the LCR is reported, or a rough proxy from accounts.",
            "text",
            allowed=("reported", "proxy"),
        ),
        Column(
            "nsfr_source",
            "Whether the NSFR is reported or estimated.",
            "text",
            allowed=("reported", "estimated"),
        ),
        Column("nsfr_p05_pct", "Low end of the 90% range of an NSFR estimated at 80% or more."),
        Column("nsfr_p95_pct", "High end of that range."),
        Column("assets_m", "Total assets; without accounts, leverage exposure, else RWA."),
        *RULE_INPUTS,
        *(
            Column(
                f"{name}_estimated",
                f"Whether the {label} rests on our estimate, and does not follow from reported "
                "figures alone.",
                "boolean",
            )
            for name, label in list(_RATIOS.items())[:4]
        ),
        status(
            **UNUSABLE,
            zero_denominator="outflows or RSF are zero, so that ratio is NULL and counts as met.",
        ),
    ),
)

THRESHOLD_SETS = Table(
    "threshold_sets",
    "The minimum ratios of each threshold set, before surcharges.",
    key=(THRESHOLDS,),
    values=(
        *_each(_RATIOS, "minimum_{}_pct", "Threshold of the {}.", minimum=0),
        Column(
            "use_reported_requirements",
            "Whether a bank's own reported requirement replaces the threshold and any surcharge.",
            "boolean",
            nullable=False,
        ),
    ),
)

SURCHARGES = Table(
    "surcharges",
    "The surcharges of each threshold set, and whether they found their bank or country.",
    key=(
        THRESHOLDS,
        Column("levied_on", "bank or country.", "text", False, allowed=("bank", "country")),
        Column("payer", "The bank_id or country that bears the surcharge.", "text", False),
    ),
    values=(
        *SURCHARGE_POINTS,
        status(
            not_in_data="no such bank or country, so it has no effect.",
            idle="reported requirements replace it, so it has no effect.",
            partly_idle="reported requirements replace it for some statements or rules.",
        ),
    ),
)

_PORTFOLIO = (
    *ISOLATED,
    *POSITIONS,
    *COSTS,
    *RATIOS_AFTER,
    *_each(
        _RATIOS,
        "{}_shadow_price_pct",
        "Cost of one more unit of shortfall under the {}.",
        minimum=0,
    ),
    Column(
        "solution_radius_pct",
        "How far all margins and adjustment costs can move, in any mix, before another "
        "portfolio is cheaper. NULL if dozens of positions meet a bank on several thresholds.",
        minimum=0,
        maximum=100,
    ),
    Column(
        "compliance",
        "meets, uncertain, or misses, which covers reported and estimated shortfalls alike. "
        "`standing` tells them apart.",
        "text",
        allowed=VERDICTS,
    ),
    Column("rules_missed", "The ratios that are below their thresholds.", "text"),
    Column("rules_left_out", "The ratios that the bank lacks usable figures for.", "text"),
    Column("why_unsolved", "Why the problem is infeasible or unbounded, in words.", "text"),
    status(
        **UNUSABLE,
        infeasible="no portfolio within the volume limits meets the thresholds.",
        unbounded="some positions earn a profit without limit, so none is cheapest.",
    ),
    Column(
        "standing",
        " ".join(f"{name}: {meaning}" for name, meaning in STANDINGS.items()),
        "text",
        allowed=tuple(STANDINGS),
    ),
    REQUIREMENT_SOURCE,
)
_CASE_NUMBER = Column("case_number", "The case within its threshold set.", "integer", False)

COMPLIANCE_PORTFOLIOS = Table(
    "compliance_portfolios",
    "View: each bank's isolated shortfalls, and the cheapest portfolio that it can add to meet "
    "every requirement that it has the figures for (Torchiani, Heidorn and Schmaltz 2017). Its "
    "inputs are in shortfall_inputs.",
    key=(THRESHOLDS, BANK_ID, YEAR),
    values=(COUNTRY, *_PORTFOLIO),
    identities=_BALANCES,
)

BANK_COMPLIANCE = Table(
    "bank_compliance",
    "Each bank's row in compliance_cases. The view compliance_portfolios joins the two.",
    key=(THRESHOLDS, BANK_ID, YEAR),
    values=(_CASE_NUMBER,),
)

COMPLIANCE_CASES = Table(
    "compliance_cases",
    "The results behind compliance_portfolios. Banks that have room under every rule, and are "
    "alike in all else, share a row.",
    key=(THRESHOLDS, _CASE_NUMBER),
    values=(
        Column(
            "adds_nothing",
            "Whether the portfolio is empty. The ratios after are then NULL here, since they are "
            "each bank's ratios before.",
            "boolean",
            nullable=False,
        ),
        *_PORTFOLIO,
    ),
    identities=_BALANCES,
)

CUSTOM_POSITIONS = Table(
    "custom_positions",
    "The positions defined in the settings, in each compliance portfolio that uses them.",
    key=(THRESHOLDS, BANK_ID, YEAR, Column("position", "Its name in the settings.", "text", False)),
    values=(Column("added_volume_m", "Volume in the compliance portfolio.", nullable=False),),
)

_TOTALS = (
    BANK_COUNT,
    Column(
        "left_out_count",
        "Banks with unusable figures, none for any rule, or no solution. They are in no total.",
        "integer",
        False,
    ),
    Column(
        "noncompliant_count",
        "Banks short of a requirement, every estimate taken at face value.",
        "integer",
        False,
    ),
    Column(
        "noncompliant_without_lcr_proxy_count",
        "That count if banks whose LCR is only estimated are taken to meet the LCR.",
        "integer",
        nullable=False,
    ),
    _count("failing_bank", "Banks below a minimum, in their buffer or estimated to be short."),
    _count("uncertain_bank", f"Banks for which {STANDINGS['uncertain']}"),
    _count("unpriced", "Banks that miss a reported ratio and give no amounts to measure the gap."),
    *(_count(f"{name}_bank", f"Banks judged on the {label}.") for name, label in _RATIOS.items()),
    *(
        _count(f"{name}_short", f"Banks short on the {label}, estimates taken at face value.")
        for name, label in _RATIOS.items()
    ),
    *(item.amount for item in QUANTITIES),
    *RATIOS_BEFORE,
    *_each(
        _RATIOS,
        "{}_coverage_pct",
        "Part of the leverage exposure (else RWA) at banks with the amounts of the {}. Below the "
        "setting aggregation.min_coverage_pct the ratio is withheld.",
        minimum=0,
    ),
    *ISOLATED,
    *POSITIONS,
    Column("portfolio_size_m", "Assets that the compliance portfolios add.", minimum=0),
    *RATIOS_AFTER,
    *_each(_NEEDS, "integrated_{}_m", "The {} that the compliance portfolios add."),
    *_each(_NEEDS, "interaction_{}_m", "Integrated minus isolated shortfall of {}."),
    *_each(
        {
            "cet1_capital": "CET1 capital",
            "tier1_capital": "Tier 1 capital",
            "total_capital": "total capital",
            "hqla": "HQLA",
            "stable_funding": "stable funding (capital apart, over all ASF)",
            "leverage_exposure": "leverage exposure",
        },
        "{}_growth_pct",
        "Growth of {} through the portfolios; NULL if there was none to start from.",
    ),
    *COSTS,
    Column("cost_to_exposure_bp", "cost_m over leverage exposure."),
    *(
        Column(
            f"{item.name}_estimated_share",
            f"Share of leverage exposure at banks whose {item.name}_m is estimated.",
        )
        for item in QUANTITIES
    ),
    Column(
        "estimated_cost_share",
        "Share of the cost at banks where a ratio that binds is estimated; NULL at no cost.",
    ),
    status(
        no_banks="no bank has the figures for a shortfall.",
        lcr_proxy="part of the cost comes from an LCR estimated from accounts, a rough proxy.",
        unpriced="some banks miss a reported ratio but give no amounts, so the cost is too low.",
        banks_left_out="some banks have no portfolio; `compliance_portfolios` says why.",
        rules_left_out="some banks lack the figures for a rule, and are judged on the others.",
        no_lcr="some banks report no LCR, and are judged on the other five rules.",
        estimated="some quantities are estimates.",
    ),
    _count("below_minimum", "Banks under a legal minimum, on reported figures."),
    _count("in_buffer", "Banks short of a requirement on reported figures, but under no minimum."),
    _count("estimated_short", "Banks that are short only by our estimate of a ratio."),
    _count("meeting", "Banks that meet every requirement that they are judged on."),
    *(
        _count(f"{name}_reported_short", f"Banks short on the {label} as they report it.")
        for name, label in _RATIOS.items()
    ),
    _count("nsfr_exempt", "Banks that the NSFR does not apply to, and that are not judged on it."),
    _count("own_requirement", "Banks that are held to any requirement that they report."),
    _count("held_below_own", "Banks of which this set asks less than they report they must hold."),
    Column(
        "no_own_requirement_assets_share",
        "Share of the assets at banks that are held to the set's thresholds, and to no requirement "
        "of their own. In basel3 those are the bare minimums with the conservation buffer.",
        minimum=0,
    ),
    IS_THIN_SAMPLE,
)
_TOTALS_ADD_UP = _BALANCES | {
    "each bank has one standing": pl.col("bank_count")
    == pl.sum_horizontal("failing_bank_count", "uncertain_bank_count", "meeting_count"),
    "each failing bank fails in one way": pl.col("failing_bank_count")
    == pl.sum_horizontal("below_minimum_count", "in_buffer_count", "estimated_short_count"),
}

COUNTRY_SHORTFALLS = Table(
    "country_shortfalls",
    "Isolated against integrated shortfalls, summed over a country's banks that have a portfolio "
    "(Torchiani, Heidorn and Schmaltz 2017, Tables 2 to 9). Ratios are those of the sums. Each "
    "figure is over the banks that have it.",
    key=(THRESHOLDS, COUNTRY, YEAR),
    values=_TOTALS,
    identities=_TOTALS_ADD_UP,
)

SIZE_CLASS_SHORTFALLS = Table(
    "size_class_shortfalls",
    "The figures of country_shortfalls for each size class.",
    key=(THRESHOLDS, COUNTRY, YEAR, SIZE_CLASS),
    values=_TOTALS,
    identities=_TOTALS_ADD_UP,
)

RATIO_DISTRIBUTIONS = Table(
    "ratio_distributions",
    "How the six ratios are spread over banks before and after their compliance portfolios "
    f"(Tables 3 and 6 of the same paper). The size class '{ALL_SIZES}' is the whole country.",
    key=(
        THRESHOLDS,
        COUNTRY,
        YEAR,
        SIZE_CLASS,
        Column("ratio", "Which of the six ratios.", "text", False, allowed=tuple(_RATIOS)),
        Column(
            "timing", "before or after the portfolio.", "text", False, allowed=("before", "after")
        ),
    ),
    values=(
        BANK_COUNT,
        Column("ratio_mean_pct", "Plain mean over the banks whose ratio is defined."),
        Column("ratio_p25_pct", "Lower quartile of the ratio."),
        Column("ratio_median_pct", "Median of the ratio."),
        Column("ratio_p75_pct", "Upper quartile of the ratio."),
    ),
)
