"""The columns of the long format. Their amounts are declared in schemas/items.py."""

from baselmap.schemas.items import CAPITAL_RATIOS, ITEMS, items_in

LABELS = ("consolidation_code", "accounting_standard", "specialisation", "peer_group", "parent_id")
TEXTS = (
    "bank_id", "bank_name", "country", "closing_date", "year",
    *LABELS, "currency", "unit", "synthetic",
)  # fmt: skip
FACTORS = ("months", "exchange_rate")
AMOUNTS = tuple(item.name for item in ITEMS)
RATIOS = tuple(ratio.name for ratio in CAPITAL_RATIOS)
FIGURES = AMOUNTS + RATIOS
COLUMN_NAMES = TEXTS + FACTORS + FIGURES

REQUIRED_AMOUNTS = tuple(item.name for item in ITEMS if item.required)
KEY_METRICS = tuple(item.name for item in items_in("capital", "regulatory"))

IGNORE = "ignore"
