"""The columns of the long format. Their amounts are declared in schemas/items.py."""

from baselmap.schemas.items import ITEMS, REPORTED_RATIOS, items_in

LABELS = ("consolidation_code", "accounting_standard", "specialisation", "peer_group", "parent_id")
TEXTS = (
    "bank_id", "bank_name", "country", "closing_date", "year",
    *LABELS, "currency", "unit", "synthetic",
)  # fmt: skip
FACTORS = ("months", "exchange_rate")
AMOUNTS = tuple(item.name for item in ITEMS)
RATIOS = tuple(ratio.name for ratio in REPORTED_RATIOS)
COLUMN_NAMES = TEXTS + FACTORS + AMOUNTS + RATIOS

REQUIRED_AMOUNTS = tuple(item.name for item in ITEMS if item.required)
RESIDUALS = ("other_assets", "other_liabilities")
KEY_METRICS = tuple(item.name for item in items_in("capital", "regulatory"))

LAST_YEAR = "last_year"
IGNORE = "ignore"


def is_figure(field: str) -> bool:
    """An amount or ratio: one of the long format, or a vendor's part of one (spellings.toml)."""
    return field not in (*TEXTS, *FACTORS, LAST_YEAR)


def is_amount(field: str) -> bool:
    return is_figure(field) and not field.endswith("_pct")
