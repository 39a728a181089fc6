"""The words that a reader sees in place of a code name."""

import re
from collections.abc import Mapping
from functools import cache

from baselmap.wording import listed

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
RATIOS = {
    "cet1_ratio": "CET1 ratio",
    "tier1_ratio": "Tier 1 ratio",
    "total_capital_ratio": "Total capital ratio",
    "leverage_ratio": "Leverage ratio",
    "lcr": "LCR",
    "nsfr": "NSFR",
}
CAPITAL_RULES = {
    "basel3_irb": "Basel III internal ratings",
    "basel1": "Basel I",
    "irb_2001": "Proposal of 2001",
    "irb_2003": "Proposal of 2003",
    "margin_corrected": "Margin-corrected",
}

_REGIONS = {"EU": "European Union", "euro_area": "euro area"}
_BUILT_IN = {
    "basel3": "Basel III",
    "king_2010": "King (2010)",
    "king_2013": "King (2013)",
    "higher_capital": "Higher capital",
    "higher_leverage": "Higher leverage ratio",
    "higher_capital_and_leverage": "Higher capital and leverage ratios",
    "one_more_point": "One more point of capital",
    "bcbs_2009": "Basel proposal of 2009",
    "bcbs_2010": "Basel text of 2010",
    "eu_crr2": "EU rule (CRR2)",
    "us_2021": "US rule of 2021",
}
# Names, less their unit, that do not read well word by word.
_PHRASES = {
    "rwa": "risk-weighted assets",
    "hqla": "high-quality liquid assets",
    "asf": "available stable funding",
    "rsf": "required stable funding",
    "null": "left empty",
    "roe": "return on equity",
    "target_pre_tax_roe": "target return on equity before tax",
    "gap": "gap to the NSFR target",
    "nim_before": "net interest margin before the NSFR",
    "nim_after": "net interest margin after the NSFR",
    "nim_change": "change in the net interest margin",
    "cost_of_assets": "yearly cost over assets",
    "capital_cost": "lending spread for capital",
    "nsfr_cost": "lending spread for the NSFR",
    "nsfr_cost_with_rwa_relief": "lending spread for the NSFR, less the capital freed",
    "rwa_change_cost": "lending spread for new risk weights",
    "fiscal_cost": "lending spread for levy and tax",
    "total_cost": "lending spread in all",
    "total_cost_with_rwa_relief": "lending spread in all, less the capital freed",
    "spread_increase": "lending spread passed on to borrowers",
    "spread": "spread on the affected banks' loans",
    "economy_spread": "spread on all loans",
    "banks_below_target": "banks under the NSFR target",
    "assets_below_target": "assets at banks under the NSFR target",
    "reported_asf_difference": "reported less estimated",
    "reported_rsf_difference": "reported less estimated",
    "mm_offset": "Modigliani-Miller offset",
    "shift_retail_to_corporate": "shift retail loans to firms",
    "issue_long_debt": "issue long-term debt",
}
_WORDS = {
    "tier1": "Tier 1",
    "tier2": "Tier 2",
    "long run": "long-run",
    "pre tax": "pre-tax",
    "non interest": "non-interest",
    "short term": "short-term",
    "long term": "long-term",
    "short(?= (?:who|gov|oth|cor|ret|sec|loa|deb))": "short-term",
    "long(?= (?:who|gov|oth|cor|ret|sec|loa|deb))": "long-term",
    "min": "minimum",
    "max": "maximum",
    "nim": "net interest margin",
    "p05": "(5th percentile)",
    "p50": "(median)",
    "p95": "(95th percentile)",
}
_ACRONYMS = r"\b(asf|cet1|gdp|hqla|irb|lcr|lgd|nsfr|pd|roe|rsf|rwa)\b"
_UNITS = {"m": "million", "pct": "%", "bp": "bp", "pp": "points"}


@cache
def words(name: str) -> str:
    """A column, bucket, lever or setting as it stands in a sentence, without its unit."""
    stem = re.sub(r"_(m|pct|bp|pp)$", "", name)
    if stem in _PHRASES:
        return _PHRASES[stem]
    text = stem.replace("_", " ")
    for pattern, word in _WORDS.items():
        text = re.sub(rf"\b{pattern}\b", word, text)
    return re.sub(_ACRONYMS, lambda found: found[0].upper(), text)


def label(name: str) -> str:
    """The same as it stands in a heading or a table."""
    return capitalized(words(name))


def capitalized(text: str) -> str:
    return text[:1].upper() + text[1:]


def unit(name: str, currency: str) -> str:
    """The unit that a column's suffix stands for; empty for a count, ratio or share."""
    found = _UNITS.get(name.rpartition("_")[2], "")
    return f"{currency} {found}" if found == "million" else found


def title(name: str) -> str:
    """A built-in scenario, threshold set, calibration or policy. A user's name stays as it is."""
    return _BUILT_IN.get(name, name)


def meaning(code: str, meanings: Mapping[str, str]) -> str:
    """Return what a status or a reason stands for, given the `meanings` of its column."""
    if "; " in code:
        return ", and ".join(meaning(part, meanings) for part in code.split("; "))
    if code.startswith("missing: "):
        lacking = code.removeprefix("missing: ").split(", ")
        return f"the input files lack {listed([words(name) for name in lacking])}"
    text = meanings.get(code, words(code)).rstrip(".")
    return re.sub(r"\b(NULL|ROE|RSF)\b", lambda it: _PHRASES[it[0].lower()], text)


@cache
def country_name(code: str) -> str:
    import pycountry

    country = pycountry.countries.get(alpha_2=code)
    name = getattr(country, "common_name", country.name) if country else code
    # ISO inverts some names: "Palestine, State of".
    return re.sub(r"^(.*), (?:The )?(.* of(?: the)?)$", r"\2 \1", name)


def the_country(code: str) -> str:
    """The name as it stands in a sentence: "the Netherlands", but "France"."""
    name = country_name(code)
    takes_article = (
        r"^(United|Netherlands|Philippines|Bahamas|Gambia|Isle)|Republic|^\w+ Islands|Fed"
    )
    return f"the {name}" if re.search(takes_article, name) else name


def area_name(area: str) -> str:
    """Return the name of a country or a region. A user's region keeps the name that it has."""
    if area in _REGIONS:
        return capitalized(_REGIONS[area])
    return country_name(area) if re.fullmatch("[A-Z]{2}", area) else area


def the_area(area: str) -> str:
    """Return the name of a country or a region as it stands in a sentence."""
    if area in _REGIONS:
        return f"the {_REGIONS[area]}"
    return the_country(area) if re.fullmatch("[A-Z]{2}", area) else area
