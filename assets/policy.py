"""Policies, from the rule to GDP."""

from collections.abc import Iterator, Mapping
from pathlib import Path

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.ingest.settings import InputSettings
from baselmap.models.engine import summed
from baselmap.models.policy import areas, headroom, terms
from baselmap.models.policy import tables as priced
from baselmap.models.policy.bank_changes import read_bank_changes
from baselmap.models.policy.curves import net_benefits
from baselmap.models.policy.economy import Assumptions, EconomyLinks
from baselmap.models.policy.population import COUNTRY_YEAR, populations
from baselmap.models.policy.settings import Policies, Rules
from baselmap.models.shortfall.thresholds import ThresholdSet
from baselmap.schemas.tables import policy as tables
from baselmap.schemas.tables.headroom import BANK_HEADROOM, CAPITAL_HEADROOM


@table_asset(tables.POLICIES, tables.POLICY_LINKS, group="policies")
def policies(
    policies: Policies, economy: EconomyLinks, policy_rules: Rules
) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The [policies] and [economy] sections, with their defaults."""
    defined = priced.policy_table(policy_rules.policies, policies)
    return defined, priced.link_table(economy)


@table_asset(tables.POLICY_BANK_CHANGES, group="policies")
def policy_bank_changes(
    shortfall_inputs: pl.LazyFrame, named_files: Mapping[str, Path], input: InputSettings
) -> pl.DataFrame:
    """The changes for single banks, read from the files that the policies name."""
    bank_ids = shortfall_inputs.select(pl.col("bank_id").unique()).collect().to_series()
    changes = (read_bank_changes(*file, bank_ids, input) for file in sorted(named_files.items()))
    return pl.concat([tables.POLICY_BANK_CHANGES.empty(), *changes])


@table_asset(BANK_HEADROOM, group="policies")
def bank_headroom(
    shortfall_inputs: pl.LazyFrame, policy_thresholds: Mapping[str, ThresholdSet]
) -> Iterator[pl.DataFrame]:
    """Each bank's distance from the tightest capital rule that it is under."""
    return headroom.bank_headroom(shortfall_inputs, policy_thresholds)


@table_asset(CAPITAL_HEADROOM, group="policies")
def capital_headroom(bank_headroom: pl.LazyFrame) -> pl.DataFrame:
    """The banks in bands of headroom."""
    columns = ("thresholds", *COUNTRY_YEAR, "headroom_pp", "assets_m", "requirement_source")
    return summed("policy/capital_headroom", bank_headroom.select(columns).collect())


@table_asset(
    tables.POLICY_IMPACTS,
    tables.REGION_POLICY_IMPACTS,
    tables.REGION_SAMPLES,
    tables.SIZE_CLASS_POLICY_IMPACTS,
    tables.NET_BENEFIT_CURVES,
    tables.NET_BENEFIT_PEAKS,
    group="policies",
)
def policy_impacts(
    shortfall_inputs: pl.LazyFrame,
    filings: pl.LazyFrame,
    key_metrics: pl.LazyFrame,
    funding_reports: pl.DataFrame,
    representative_banks: pl.DataFrame,
    spread_mappings: pl.DataFrame,
    policy_bank_changes: pl.DataFrame,
    policy_rules: Rules,
    policy_assumptions: Assumptions,
) -> tuple[pl.DataFrame, ...]:
    """Each bank's new capital and stable funding, their cost by King (2010), and the effect on
    GDP by the links of the Basel Committee's long-term economic impact study."""
    rules = policy_rules
    groups = pl.concat(table.select("peer_group").unique() for table in (filings, key_metrics))
    rules.require_peer_groups(groups.drop_nulls().collect().to_series().to_list())
    counts = shortfall_inputs.group_by(COUNTRY_YEAR).len("bank_count").collect()
    members = areas.without_lone_countries(
        areas.members(counts, representative_banks, rules.regions)
    )
    results = priced.PricedPolicies(
        rules.policies,
        populations(
            shortfall_inputs, filings, key_metrics, funding_reports, policy_bank_changes, rules
        ),
        members,
        terms.scenario_terms(counts, representative_banks, spread_mappings, rules),
        terms.floor_data(filings, key_metrics),
        policy_assumptions,
    )
    return (
        priced.country_table(results.areas),
        priced.region_table(results.areas),
        areas.region_samples(members, filings, key_metrics),
        results.size_classes(),
        *net_benefits(results.countries, policy_assumptions.economy),
    )
