"""Policies, from the rule to GDP."""

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.models.policy import tables as priced
from baselmap.models.policy.bank_sums import COUNTRY_YEAR, bank_sums
from baselmap.models.policy.settings import EconomyLinks, Policies, Rules
from baselmap.schemas.tables import policy as tables


@table_asset(tables.POLICIES, tables.POLICY_LINKS, group="policies")
def policies(
    policies: Policies, economy: EconomyLinks, policy_rules: Rules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The [policies] and [economy] sections, with their defaults."""
    defined = priced.policy_table(policy_rules.policies, policies)
    return defined, priced.link_table(economy)


@table_asset(
    tables.POLICY_IMPACTS,
    tables.SIZE_CLASS_POLICY_IMPACTS,
    tables.NET_BENEFIT_CURVES,
    tables.NET_BENEFIT_PEAKS,
    tables.CAPITAL_HEADROOM,
    group="policies",
)
def policy_impacts(
    shortfall_inputs: pl.LazyFrame,
    filings: pl.LazyFrame,
    funding_reports: pl.DataFrame,
    representative_banks: pl.DataFrame,
    spread_mappings: pl.DataFrame,
    economy: EconomyLinks,
    policy_rules: Rules,
) -> tuple[pl.DataFrame, ...]:
    """Each bank's new capital and stable funding, their cost by King (2010), and the effect on
    GDP by the links of the Basel Committee's long-term economic impact study."""
    rules = policy_rules
    rules.require_peer_groups(
        filings.select("peer_group").unique().collect()["peer_group"].to_list()
    )
    counts = shortfall_inputs.group_by(COUNTRY_YEAR).len("bank_count").collect()
    years = priced.country_years(counts, representative_banks)
    terms = priced.policy_terms(years, representative_banks, spread_mappings, rules)
    sums, headroom = bank_sums(shortfall_inputs, filings, funding_reports, rules)
    return (
        *priced.impacts(sums, terms, economy),
        *priced.net_benefits(sums, terms, economy),
        headroom,
    )
