"""Numbers and names as a reader sees them."""

import unicodedata
from collections.abc import Sequence

MISSING = "n.a."

ASSETS = {
    "cash": "Cash",
    "interbank_claims": "Interbank claims",
    "trading_assets": "Trading assets",
    "net_loans": "Net loans",
    "investments": "Investments",
    "other_assets": "Other assets",
}
FUNDING = {
    "deposits": "Deposits",
    "interbank_funding": "Interbank funding",
    "trading_liabilities": "Trading liabilities",
    "wholesale_funding": "Wholesale funding",
    "other_liabilities": "Other liabilities",
    "equity": "Equity",
}
NEEDS = {
    "cet1": "CET1",
    "additional_tier1": "Additional Tier 1",
    "tier2": "Tier 2",
    "hqla": "HQLA",
    "stable_funding": "Stable funding",
}
RATIOS = {
    "cet1_ratio": "CET1 ratio",
    "tier1_ratio": "Tier 1 ratio",
    "total_capital_ratio": "Total capital ratio",
    "leverage_ratio": "Leverage ratio",
    "lcr": "LCR",
    "nsfr": "NSFR",
}
COMPARED_RATIOS = {
    "cet1_ratio": "CET1 ratio",
    "leverage_ratio": "leverage ratio",
    "lcr": "LCR",
    "nsfr": "NSFR",
}
CAPITAL_RULES = {
    "basel3_irb": "Basel III IRB",
    "basel1": "Basel I",
    "irb_2001": "IRB of 2001",
    "irb_2003": "IRB of 2003",
    "margin_corrected": "Margin-corrected IRB",
}

_MOST_NAMED = 4


def number(value: float | None, digits: int = 1) -> str:
    """Rounded, but never so far that something reads as nothing."""
    if value is None:
        return MISSING
    smallest = 10**-digits
    text = f"{value:.1g}" if 1e-4 <= abs(value) < smallest / 2 else f"{value:z,.{digits}f}"
    return text.replace("-", "−")


def beside(value: float | None, limit: float, digits: int = 2) -> str:
    """With as many digits as it takes to show that the value is under the limit."""
    while value is not None and round(limit, digits) <= round(value, digits) and value < limit:
        digits += 1
    return number(value, digits)


def share(value_pct: float) -> str:
    """A part of a whole, which reads as none or all only if it is."""
    if 0 < value_pct < 1:
        return "under 1%"
    return "over 99%" if 99 < value_pct < 100 else f"{value_pct:.0f}%"


def money(amount_m: float, currency: str) -> str:
    for size, word in ((1e6, "trillion"), (1e3, "billion")):
        if abs(amount_m) >= size:
            return f"{currency} {number(amount_m / size)} {word}"
    return f"{currency} {number(amount_m)} million"


def counted(count: int, one: str, several: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else several or one + 's'}"


def listed(names: Sequence[str]) -> str:
    """The first few names, and how many more there are."""
    if len(names) > _MOST_NAMED + 1:
        names = [*names[:_MOST_NAMED], f"{len(names) - _MOST_NAMED} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), names[-1])))


def alphabetical(name: str) -> str:
    """A sort key that puts Åland among the As."""
    return unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()


def spelt_out(identifier: str) -> str:
    return identifier.replace("_", " ").capitalize()
