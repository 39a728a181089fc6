"""The question that `price-policy` and `price_policy` ask: one policy, or a sweep of it."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import polars as pl
from pydantic import ValidationError

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.policy import areas, tables
from baselmap.models.policy.regions import region_named
from baselmap.models.policy.settings import Policy, Rules
from baselmap.models.policy.sweeps import combinations, split_keys
from baselmap.queries.policies import Pricing, numbered, with_swept_values
from baselmap.queries.questions import Warehouse, chosen_years
from baselmap.schemas.section import explain
from baselmap.schemas.tables.filings import FILINGS, KEY_METRICS
from baselmap.schemas.tables.policy import POLICY_BANK_CHANGES
from baselmap.sql import script
from baselmap.user_paths import user_path
from baselmap.wording import listed
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import Settings
from baselmap.workspace.settings_file import load_settings
from baselmap.workspace.warehouse.connection import connect

_UNNAMED = "proposal"
_MOST_BANK_ROWS = 5_000_000
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Answer:
    """A policy, or each combination of a sweep, priced for the areas that were asked for."""

    name: str
    variants: Sequence[Policy]
    swept_keys: Sequence[str]
    region: str | None
    """The region that was asked for in place of a country, if any."""
    pricing: Pricing
    synthetic: bool
    currency: str

    def areas(self) -> pl.DataFrame:
        """Return the impacts in each country and region, under `area`."""
        return self._named(self.pricing.impacts())

    def impacts(self) -> pl.DataFrame:
        """Return rows of `policy_impacts`, or for a region those of `region_policy_impacts`."""
        as_table = tables.region_table if self.region else tables.country_table
        return self._named(as_table(self.pricing.priced.areas))

    def size_classes(self) -> pl.DataFrame:
        """Return rows of `size_class_policy_impacts`."""
        return self._named(self.pricing.priced.size_classes())

    def banks(self) -> pl.DataFrame:
        """Return the result of each bank that the policy applies to."""
        impacts = self.pricing.impacts()
        count = (impacts["affected_bank_count"] + impacts["left_out_bank_count"]).sum()
        if count > _MOST_BANK_ROWS:
            raise BaselmapError(
                f"the sweep would list {count:,} banks, and at most {_MOST_BANK_ROWS:,} are listed "
                "at once. Shorten a list, or choose fewer banks."
            )
        return self._named(pl.concat(map(self.pricing.banks, self.pricing.policies)))

    def _named(self, rows: pl.DataFrame) -> pl.DataFrame:
        return with_swept_values(rows, self.name, self.variants, self.swept_keys)


def price(
    workspace: Workspace,
    name: str | None,
    keys: Mapping[str, Any],
    area: str | None,
    year: int | None,
    *,
    with_regions: bool = False,
) -> Answer:
    """Return the policy of this name, changed by these keys, priced for one area or each country.

    Policies, regions and links are those of the settings file. Scenarios and thresholds are those
    that the warehouse was computed with. `with_regions` adds the regions to "each country".
    """
    single, sweep = split_keys(keys)
    with connect(workspace) as connection:
        warehouse = Warehouse(connection)
        warehouse.warn_if_older(workspace, lacks="bank_headroom")
        stored = warehouse.settings
        has_file = workspace.settings_file.exists()
        current = load_settings(workspace.settings_file) if has_file else stored
        known = {**stored.policy_rules.policies, **current.policy_rules.policies}
        if name is not None and name not in known:
            raise BaselmapError(unknown_name("policy", name, known))
        base = Policy() if name is None else known[name]
        variants = _variants(base, single, combinations(sweep))
        label = name or _UNNAMED
        rules = _checked_rules({label: variants[0]}, current.policy_rules, warehouse)
        if name is not None and variants != [base]:
            label += " (changed)"

        region = None if area is None else region_named(area, rules.regions)
        members = _members(warehouse, rules, area, year, with_regions=with_regions)
        changes = _bank_changes(workspace, warehouse, current, variants[0], "bank_changes" in keys)
        settings = current.model_copy(
            update={"aggregation": stored.aggregation, "quality": stored.quality}
        )
        pricing = Pricing(
            warehouse, members, replace(rules, policies=numbered(variants)), settings, changes
        )
    if area is None:
        _warn_of_idle_rows(changes, pricing)
    return Answer(
        label, variants, list(sweep), region, pricing, warehouse.synthetic, warehouse.currency
    )


def _variants(base: Policy, single: Mapping[str, Any], swept: list[dict[str, Any]]) -> list[Policy]:
    try:
        return [base.overlaid({**single, **keys}) for keys in swept]
    except ValidationError as error:
        raise BaselmapError(explain(error)) from error


def _checked_rules(policies: Mapping[str, Policy], current: Rules, warehouse: Warehouse) -> Rules:
    """Return the rules for one policy, after checking each name in it."""
    (policy,) = policies.values()
    stored = warehouse.settings.policy_rules
    rules = replace(stored, policies=policies, regions={**stored.regions, **current.regions})
    if problem := rules.unknown_name_in(policy):
        raise BaselmapError(
            problem
            if current.unknown_name_in(policy)
            else f"the warehouse lacks the scenario {policy.scenario!r} or the thresholds "
            f"{policy.thresholds!r}, which came after it. Run `baselmap refresh` first."
        )
    now, then = (
        (each.scenarios.get(policy.scenario), each.thresholds.get(policy.thresholds))
        for each in (current, stored)
    )
    if now != then:
        _log.warning(
            "The policy's scenario or thresholds have changed in the settings since the last "
            "refresh. These figures use the old ones; run `baselmap refresh` for the new."
        )
    if policy.peer_groups:
        groups = pl.concat(warehouse.table(each, ["peer_group"]) for each in (FILINGS, KEY_METRICS))
        rules.require_peer_groups(groups.to_series().drop_nulls().unique().to_list())
    for warning in rules.absent_countries(set(warehouse.bank_counts["country"])):
        _log.warning(warning)
    return rules


def _members(
    warehouse: Warehouse, rules: Rules, area: str | None, year: int | None, *, with_regions: bool
) -> pl.DataFrame:
    members = warehouse.members(rules.regions)
    if area is None:
        members = areas.without_lone_countries(members)
        return chosen_years(members.filter(~pl.col("is_region") | with_regions), None, year)
    region = region_named(area, rules.regions)
    if region and region not in members["area"]:
        raise BaselmapError(
            f"the warehouse has no bank in the region {region!r}, whose countries are "
            f"{', '.join(rules.regions[region])}. Add filings of one, or use one of: "
            f"{', '.join(members['area'].unique().sort())}."
        )
    return chosen_years(members, region or area, year)


def _bank_changes(
    workspace: Workspace, warehouse: Warehouse, settings: Settings, policy: Policy, is_given: bool
) -> pl.DataFrame:
    """Return the policy's table as it is now, or as it was at the refresh if the file is gone.

    A path that `is_given` as an argument is tried from the current folder first.
    """
    name = policy.bank_changes
    if name is None:
        return POLICY_BANK_CHANGES.empty()
    path = user_path(name)
    if not (is_given and path.exists()):
        path = workspace.named_file(name)
    stored = warehouse.table(POLICY_BANK_CHANGES).filter(bank_changes=name)
    if stored.height and not path.exists():
        _log.warning(
            f"There is no file {path}, so these figures use it as the last refresh read it."
        )
        return stored
    from baselmap.models.policy.bank_changes import read_bank_changes  # slow to load

    bank_ids = pl.DataFrame(warehouse.connection.sql(script("questions/bank_ids"))).to_series()
    return read_bank_changes(name, path, bank_ids, settings.input)


def _warn_of_idle_rows(changes: pl.DataFrame, pricing: Pricing) -> None:
    if changes.is_empty():
        return
    reached = pricing.banks(next(iter(pricing.policies)))
    if idle := changes.join(reached, on="bank_id", how="anti")["bank_id"].to_list():
        _log.warning(
            f"{Path(changes['bank_changes'][0]).name} lists banks that the policy does not reach "
            f"in the years priced: {listed(idle, most=5)}."
        )
