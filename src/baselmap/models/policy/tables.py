"""The tables of policies, put together from their parts."""

from collections.abc import Collection, Iterable, Mapping

import polars as pl

from baselmap.models.policy.bank_sums import bank_sums
from baselmap.models.policy.costs import area_sums, cell_costs, size_class_sums
from baselmap.models.policy.economy import Assumptions, EconomyLinks
from baselmap.models.policy.impacts import area_impacts, size_class_impacts
from baselmap.models.policy.population import Population
from baselmap.models.policy.ranges import with_ranges
from baselmap.models.policy.settings import Policy
from baselmap.models.policy.terms import policy_keys
from baselmap.schemas.tables import policy as tables


class PricedPolicies:
    """Policies priced for some areas, from which each table is taken."""

    def __init__(
        self,
        policies: Mapping[str, Policy],
        populations: Iterable[Population],
        areas: pl.DataFrame,
        terms: pl.DataFrame,
        floor_data: pl.DataFrame,
        assumptions: Assumptions,
    ) -> None:
        self._keys, self._assumptions = policy_keys(policies), assumptions
        sums = bank_sums(populations, policies)
        self._cells = cell_costs(sums, self._keys, terms, floor_data, assumptions.policy_range)
        central = area_impacts(area_sums(self._cells, areas, self._keys), assumptions)
        self.areas = with_ranges(central, assumptions)
        """A row for each policy, area and year, with the sums behind its figures."""

    @property
    def countries(self) -> pl.DataFrame:
        """Return the rows of `areas` that are a country's."""
        return self.areas.filter(~pl.col("is_region"))

    def size_classes(self) -> pl.DataFrame:
        """Return the rows of `size_class_policy_impacts`."""
        sums = size_class_sums(self._cells, self._keys)
        classes = size_class_impacts(sums, self.countries, self._assumptions)
        return tables.SIZE_CLASS_POLICY_IMPACTS.conform(classes)


def country_table(areas: pl.DataFrame) -> pl.DataFrame:
    """Return the countries among rows of areas, as `policy_impacts` has them."""
    countries = areas.filter(~pl.col("is_region")).rename({"area": "country"})
    return tables.POLICY_IMPACTS.conform(countries)


def region_table(areas: pl.DataFrame) -> pl.DataFrame:
    """Return the regions among rows of areas, as `region_policy_impacts` has them."""
    return tables.REGION_POLICY_IMPACTS.conform(
        areas.filter("is_region").rename({"area": "region"})
    )


def policy_table(policies: Mapping[str, Policy], in_settings: Collection[str]) -> pl.DataFrame:
    """Return the `policies` table."""
    rows = [
        dict(policy)
        | {name: ", ".join(getattr(policy, name)) or None for name in ("countries", "peer_groups")}
        | {
            "policy": name,
            "policy_description": policy.in_words(),
            "is_built_in": name not in in_settings,
            "mm_offset_share": policy.offset_share,
        }
        for name, policy in policies.items()
    ]
    return pl.DataFrame(rows, schema=tables.POLICIES.schema)


def link_table(economy: EconomyLinks) -> pl.DataFrame:
    """Return the `policy_links` table."""
    rows = [
        (link, float(value), EconomyLinks.model_fields[link].description, economy.source(link))
        for link, value in economy
    ]
    return pl.DataFrame(rows, schema=tables.POLICY_LINKS.schema, orient="row")
