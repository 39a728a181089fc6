"""What the warehouse adds to the results: its description, its history and its views."""

from dataclasses import replace

from baselmap.schemas.common import COUNTRY, SCENARIO, SOURCE_FILE, YEAR
from baselmap.schemas.registry import Column, Table
from baselmap.schemas.tables.margins import NIM_IMPACTS
from baselmap.schemas.tables.nsfr import NSFR_ESTIMATES
from baselmap.schemas.tables.policy import POLICY
from baselmap.schemas.tables.representative import REPRESENTATIVE_BANKS
from baselmap.schemas.tables.shortfall import COMPLIANCE_PORTFOLIOS, COUNTRY_SHORTFALLS, THRESHOLDS
from baselmap.schemas.tables.sources import REPORTING_CURRENCY, SOURCE_FILES, SYNTHETIC
from baselmap.schemas.tables.spreads import SPREAD_MAPPINGS


def _borrowed(table: Table, *names: str) -> tuple[Column, ...]:
    columns = {column.name: column for column in table.columns}
    return tuple(columns[name].optional() for name in names)


_REFRESH_ID = Column("refresh_id", "Number of the refresh, from 1.", "integer", False, minimum=1)
_REFRESH = (
    Column("refreshed_at", "When the refresh was published, in UTC.", "timestamp", False),
    Column("package_version", "Version of baselmap that made it.", "text", nullable=False),
    REPORTING_CURRENCY,
    SYNTHETIC,
    Column("fingerprint", "Digest of the input files, settings and version.", "text", False),
    Column("settings", "The settings that bear on results, with defaults, as JSON.", "text", False),
)
_FIGURE = (
    COUNTRY,
    YEAR,
    Column(
        "measure",
        "A headline figure, by the name of its column; a policy's is policies.NAME.column.",
        "text",
        nullable=False,
    ),
    SCENARIO.optional(),
    THRESHOLDS.optional(),
)
_POLICY = replace(POLICY, description="The policy, for a figure of policy_impacts.", nullable=True)

WAREHOUSE_INFO = Table(
    "warehouse_info",
    "One row: the format of this warehouse and the refresh that made it.",
    key=(_REFRESH_ID,),
    values=(
        Column("format_version", "Version of the warehouse's format.", "integer", False, minimum=1),
        *_REFRESH,
    ),
)

DATA_DICTIONARY = Table(
    "data_dictionary",
    "Every column of every table and view, with its type, unit and meaning.",
    key=(
        Column("table_name", "Name of the table or view.", "text", nullable=False),
        Column("column_name", "Name of the column.", "text", nullable=False),
    ),
    values=(
        Column("data_type", "text, integer, number, boolean, date or timestamp.", "text", False),
        Column("column_unit", "The unit that the column's suffix stands for.", "text"),
        Column("is_key", "Whether the column is part of what identifies a row.", "boolean", False),
        Column("column_description", "What the column holds.", "text", nullable=False),
        Column("table_description", "What the table holds.", "text", nullable=False),
    ),
)

REFRESH_HISTORY = Table(
    "refresh_history",
    "Every refresh that this workspace has published.",
    key=(_REFRESH_ID,),
    values=_REFRESH,
)

REFRESH_INPUTS = Table(
    "refresh_inputs",
    "The files that each refresh read.",
    key=(_REFRESH_ID, SOURCE_FILE),
    values=_borrowed(SOURCE_FILES, "sha256"),
)

REFRESH_RESULTS = Table(
    "refresh_results",
    "The headline figures of each refresh. Scenario and thresholds are NULL for a figure that "
    "does not depend on them, and for a policy's; an undefined figure has no row.",
    key=(_REFRESH_ID, *_FIGURE),
    values=(
        Column("measured_value", "The figure, in the unit of its measure.", nullable=False),
        _POLICY,
    ),
)

REVISIONS = Table(
    "revisions",
    "View: the headline figures that differ between this refresh and the one before.",
    key=_FIGURE,
    values=(
        Column(
            "revision_kind",
            "changed, added or removed.",
            "text",
            nullable=False,
            allowed=("changed", "added", "removed"),
        ),
        Column("previous_value", "The figure in the refresh before; NULL if it was added."),
        Column("current_value", "The figure now; NULL if it was removed."),
        Column("value_change", "Current less previous value, in the unit of the measure."),
        _POLICY,
    ),
)

COUNTRY_SUMMARY = Table(
    "country_summary",
    "View: the headline figures of each country and year, under the scenario and thresholds "
    "basel3, with spreads for one more point of capital. Balance sheet, margin and spreads come "
    "from the bank_count banks with accounts. The NSFR is of nsfr_bank_count banks, and all other "
    "ratios, counts and cost_m of shortfall_bank_count banks, with accounts or without.",
    key=(COUNTRY, YEAR),
    values=(
        *_borrowed(
            REPRESENTATIVE_BANKS,
            "is_headline_year",
            "bank_count",
            "total_assets_m",
            "net_loans_pct",
            "deposits_pct",
            "equity_pct",
            "rwa_pct",
            "roe_pct",
        ),
        *_borrowed(NSFR_ESTIMATES, "nsfr"),
        *_borrowed(NIM_IMPACTS, "nim_change_bp"),
        *_borrowed(
            SPREAD_MAPPINGS, "capital_cost_bp", "nsfr_cost_bp", "nsfr_cost_with_rwa_relief_bp"
        ),
        Column("shortfall_bank_count", "Banks in the totals of country_shortfalls.", "integer"),
        *_borrowed(
            COUNTRY_SHORTFALLS,
            "noncompliant_count",
            "cet1_ratio_before_pct",
            "leverage_ratio_before_pct",
            "lcr_before_pct",
            "nsfr_before_pct",
            "cost_m",
            "cost_to_exposure_bp",
            "noncompliant_without_lcr_proxy_count",
            "cost_without_lcr_proxy_m",
        ),
        Column(
            "status",
            "ok, or each status of the tables behind the row that is not ok, after its table's "
            "name. no_accounts: the country has only key-metrics reports that year.",
            "text",
            nullable=False,
        ),
        *_borrowed(NSFR_ESTIMATES, "estimated_nsfr", "nsfr_p05", "nsfr_p95", "reported_share"),
        *_borrowed(
            COUNTRY_SHORTFALLS,
            "failing_bank_count",
            "uncertain_bank_count",
            "below_minimum_count",
            "in_buffer_count",
            "estimated_short_count",
            "meeting_count",
            "left_out_count",
            "no_own_requirement_assets_share",
        ),
        *_borrowed(NSFR_ESTIMATES, "nsfr_bank_count"),
        *_borrowed(COUNTRY_SHORTFALLS, "is_thin_sample"),
    ),
)

HISTORY_TABLES = (REFRESH_HISTORY, REFRESH_INPUTS, REFRESH_RESULTS)
VIEWS = (COMPLIANCE_PORTFOLIOS, COUNTRY_SUMMARY, REVISIONS)
# Those that are made with the warehouse itself, and not by an earlier step.
OWN_TABLES = (WAREHOUSE_INFO, DATA_DICTIONARY, *HISTORY_TABLES, REVISIONS)
