"""The workbook's sheets, each shaped like a table of the papers."""

from dataclasses import dataclass

from baselmap.report.source import PublishedResults
from baselmap.report.wording import ASSETS, CAPITAL_RULES, FUNDING, NEEDS, RATIOS, spelt_out
from baselmap.schemas.buckets import ASSETS as ASSET_BUCKETS
from baselmap.schemas.buckets import FUNDING as FUNDING_BUCKETS
from baselmap.schemas.buckets import OFF_BALANCE_SHEET
from baselmap.workspace.warehouse import literal


@dataclass(frozen=True)
class Block:
    """Figures under one heading: for each label, an SQL expression."""

    heading: str
    digits: int
    figures: dict[str, str]


@dataclass(frozen=True)
class Exhibit:
    """Figures of `table` for each country and year, and for each value of the `per` columns."""

    sheet: str
    title: str
    shaped_like: str
    table: str
    blocks: tuple[Block, ...]
    joined: str = ""  # SQL that adds the columns of another table
    per: tuple[tuple[str, str], ...] = ()  # heading and column
    countries_across: bool = False
    has_mean: bool = False


def exhibits(source: PublishedResults) -> list[Exhibit]:
    return [
        _BALANCE_SHEETS,
        _MARGINS,
        _nsfr_calculation(),
        _levers(source),
        _SENSITIVITIES,
        _RANKS,
        _SPREADS,
        _SHORTFALLS,
        _SHORTFALL_COSTS,
        _LOAN_RATES,
        _BANK_NSFRS,
        _BANK_SHORTFALLS,
    ]


def _columns(labels: dict[str, str], pattern: str) -> dict[str, str]:
    return {label: pattern.format(name) for name, label in labels.items()}


def _where(column: str, **conditions: object) -> str:
    met = " AND ".join(f"{key} = {literal(value)}" for key, value in conditions.items())
    return f"CASE WHEN {met} THEN {column} END"


# fmt: off
_BALANCE_SHEETS = Exhibit(
    "Balance sheets", "Income statement and balance sheet of the representative bank",
    "King (2013), Table 2", "representative_banks", countries_across=True, has_mean=True,
    blocks=(
        Block("Sample", 0, {"Banks": "bank_count", "Assets ({currency} m)": "total_assets_m"}),
        Block("Income statement (% of total assets)", 2, {
            "Interest income": "interest_income_pct",
            "Interest expense": "interest_expense_pct",
            "Net interest income": "interest_income_pct - interest_expense_pct",
            "Non-interest income": "non_interest_income_pct",
            "Operating expenses": "operating_expenses_pct",
            "Loan loss provisions": "loan_loss_provisions_pct",
            "Taxes": "taxes_pct",
            "Net income": "net_income_pct",
        }),
        Block("Assets (% of total assets)", 1, _columns(ASSETS, "{}_pct")),
        Block("Funding (% of total assets)", 1, _columns(FUNDING, "{}_pct")),
        Block("Ratios (%)", 1, {"RWA over total assets": "rwa_pct", "Return on equity": "roe_pct"}),
    ),
)

_MARGINS = Exhibit(
    "NSFR and margins", "Estimated NSFR, and the change in the net interest margin from meeting it",
    "King (2013), Table 3", "nim_impacts", countries_across=True, has_mean=True,
    blocks=(
        Block("NSFR (ratio)", 2, {
            "Before": "nsfr",
            "Target": "target_nsfr",
            "Gap if below": "CASE WHEN nsfr < target_nsfr THEN target_nsfr - nsfr END",
            "After": "nsfr_after",
        }),
        Block("Net interest margin (%)", 2, {"Before": "nim_before_pct", "After": "nim_after_pct"}),
        Block("Change in the margin (bp)", 1, {
            "All countries": "nim_change_bp",
            "Those below the target": "CASE WHEN nsfr < target_nsfr THEN nim_change_bp END",
        }),
        Block("Liquid assets (% of initial assets)", 1, {
            "Before": "liquid_assets_before_pct",
            "After": "liquid_assets_after_pct",
            "Change": "liquid_assets_after_pct - liquid_assets_before_pct",
        }),
    ),
)

_SENSITIVITIES = Exhibit(
    "Sensitivities", "Estimated change in the net interest margin as each assumed cost moves",
    "King (2013), Table 7", "nim_sensitivities", has_mean=True,
    blocks=tuple(
        Block(f"Margin change (bp) if the {spelt_out(cost).lower()} is", 1, {
            label: _where("nim_change_bp", assumption=f"{cost}_bp", shift_bp=shift)
            for shift, label in ((100, "100 bp higher"), (0, "as assumed"), (-100, "100 bp lower"))
        })
        for cost in ("term_premium", "opportunity_cost", "excess_return")
    ),
)

_RANKS = Exhibit(
    "Ranks", "The estimated NSFR and its parts, ranked among all countries of the same year",
    "King (2013), Table 8", "nsfr_rankings",
    joined="JOIN (SELECT * EXCLUDE (nsfr) FROM nsfr_estimates) USING (scenario, country, year)",
    blocks=(
        Block("Ratio", 2, {"NSFR": "nsfr", "Gap if below": "nullif(gap, 0)"}),
        Block("% of total assets", 1, {"ASF": "asf_pct", "RSF": "rsf_pct"}),
        Block("Herfindahl index", 2, {
            "Funding": "funding_herfindahl", "Assets": "asset_herfindahl",
        }),
        Block("Rank", 0, {
            "NSFR (1 is highest)": "nsfr_rank",
            "ASF (1 is highest)": "asf_rank",
            "RSF (1 is lowest)": "rsf_rank",
            "Funding (1 is most diverse)": "funding_herfindahl_rank",
            "Assets (1 is most diverse)": "asset_herfindahl_rank",
        }),
    ),
)

_SPREADS = Exhibit(
    "Spreads", "Estimated rise in lending spreads that keeps the return on equity",
    "King (2010), Table 6", "spread_mappings",
    per=(("Rise in capital ratio (points)", "capital_increase_pp"),),
    blocks=(
        Block("Capital (bp)", 1, {"(A)": "capital_cost_bp"}),
        Block("RWA unchanged (bp)", 1, {
            "NSFR (B)": "nsfr_cost_bp", "A + B": "capital_cost_bp + nsfr_cost_bp",
        }),
        Block("With RWA relief (bp)", 1, {
            "NSFR (C)": "nsfr_cost_with_rwa_relief_bp",
            "A + C": "capital_cost_bp + nsfr_cost_with_rwa_relief_bp",
        }),
        Block("Whole scenario (bp)", 1, {
            "RWA change, levy and tax (D)": "rwa_change_cost_bp + fiscal_cost_bp",
            "Part of A + B + D passed on": "spread_increase_bp",
        }),
    ),
)

_SHORTFALLS = Exhibit(
    "Shortfalls", "Isolated and integrated shortfalls, summed over banks",
    "Torchiani, Heidorn and Schmaltz (2017), Table 7", "country_shortfalls",
    blocks=(
        Block("Banks", 0, {
            "Assessed": "bank_count",
            "Left out": "left_out_count",
            "Short": "noncompliant_count",
            "Short without the LCR proxy": "noncompliant_without_lcr_proxy_count",
        }),
        Block("Isolated shortfalls ({currency} m)", 1, _columns(NEEDS, "isolated_{}_m")),
        Block("Integrated minus isolated ({currency} m)", 1, _columns(NEEDS, "interaction_{}_m")),
    ),
)

_SHORTFALL_COSTS = Exhibit(
    "Shortfall costs", "Estimated first-year cost of the isolated and the integrated shortfalls",
    "Torchiani, Heidorn and Schmaltz (2017), Tables 3 and 9", "country_shortfalls",
    countries_across=True,
    blocks=(
        Block("Isolated shortfalls ({currency} m)", 1, {
            "As they are, unbalanced": "isolated_cost_m",
            "In a balanced portfolio": "balanced_isolated_cost_m",
        }),
        Block("Integrated shortfall ({currency} m)", 1, {
            "Compliance portfolio": "cost_m", "Without the LCR proxy": "cost_without_lcr_proxy_m",
        }),
        Block("Relative cost", 1, {
            "Over leverage exposure (bp)": "cost_to_exposure_bp",
            "Part that rests on estimated ratios (%)": "100 * estimated_cost_share",
        }),
        Block("Ratios before (%)", 1, _columns(RATIOS, "{}_before_pct")),
        Block("Ratios after (%)", 1, _columns(RATIOS, "{}_after_pct")),
    ),
)

_LOAN_RATES = Exhibit(
    "Loan rates", "Model loan rates at each country's long-run cost of capital",
    "Repullo and Suarez (2003), Table 1", "loan_rate_curves", per=(("PD (%)", "pd_pct"),),
    blocks=tuple(
        Block(heading, digits, {
            label: _where(column, capital_rule=rule) for rule, label in CAPITAL_RULES.items()
        })
        for heading, digits, column in (
            ("Spread over the deposit rate (points)", 2, "loan_rate_pct"),
            ("Probability that the bank fails (%)", 3, "failure_probability_pct"),
        )
    ),
)

_BANK = (("Bank", "bank_id"), ("Name", "bank_name"))

_BANK_NSFRS = Exhibit(
    "Banks' NSFRs", "The estimated NSFR of each bank", "", "bank_nsfr", per=_BANK,
    joined="JOIN (SELECT bank_id, year, bank_name FROM filings) USING (bank_id, year)",
    blocks=(
        Block("Amounts ({currency} m)", 1, {
            "Total assets": "total_assets_m",
            "Stable funding missing": "stable_funding_shortfall_m",
        }),
        Block("NSFR (ratio)", 2, {"Estimated": "nsfr", "Reported": "reported_nsfr"}),
    ),
)

_BANK_SHORTFALLS = Exhibit(
    "Banks' shortfalls",
    "Each bank's ratios and estimated cost of compliance; an LCR from accounts is a rough proxy",
    "", "compliance_portfolios", per=_BANK,
    joined="JOIN (SELECT * EXCLUDE (country) FROM shortfall_inputs) USING (bank_id, year)",
    blocks=(
        Block("Ratios before (%)", 1, _columns(RATIOS, "{}_before_pct")),
        Block("First-year cost ({currency} m)", 2, {
            "In all": "cost_m", "Without the LCR proxy": "cost_without_lcr_proxy_m",
        }),
        Block("Basis", 0, {"Figures from": "replace(quantities_from, '_', ' ')"}),
    ),
)
# fmt: on


def _nsfr_calculation() -> Exhibit:
    def each(column: str, buckets: tuple[str, ...]) -> dict[str, str]:
        return {spelt_out(bucket): _where(column, bucket=bucket) for bucket in buckets}

    required = ASSET_BUCKETS + OFF_BALANCE_SHEET
    weighted = "stable funding, weighted (% of total assets)"
    available = each("weighted_pct", FUNDING_BUCKETS) | {"Total ASF (A)": "asf_pct"}
    needed = each("weighted_pct", required) | {"Total RSF (B)": "rsf_pct"}
    blocks = (
        Block(f"Available {weighted}", 1, available),
        Block(f"Required {weighted}", 1, needed),
        Block("Ratio", 2, {"NSFR (A / B)": "asf_pct / nullif(rsf_pct, 0)"}),
        Block("Factors (%)", 0, each("100 * factor", FUNDING_BUCKETS + required)),
    )
    title, paper = "How the NSFR is estimated", "King (2013), Table 4"
    return Exhibit(
        "NSFR calculation", title, paper, "nsfr_components", blocks,
        countries_across=True, has_mean=True,
    )  # fmt: skip


def _levers(source: PublishedResults) -> Exhibit:
    levers = source.rows("SELECT lever FROM nsfr_adjustments GROUP BY 1 ORDER BY max(step), 1")
    blocks = tuple(
        Block(
            heading,
            digits,
            {spelt_out(row["lever"]): _where(column, lever=row["lever"]) for row in levers},
        )
        for heading, digits, column in (
            ("Amount moved (% of initial assets)", 1, "moved_pct"),
            ("Gain in the NSFR (ratio)", 3, "nsfr_gain"),
            ("Yearly cost (bp of initial assets)", 1, "cost_of_assets_bp"),
        )
    )
    title, paper = "Estimated changes to meet the NSFR", "King (2013), Tables 5 and 6"
    return Exhibit(
        "Levers", title, paper, "nsfr_adjustments", blocks, countries_across=True, has_mean=True
    )
