"""Policies priced from a warehouse, of this release or an earlier one, without a refresh."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Self

import duckdb
import polars as pl

from baselmap.models.policy import areas, headroom, population, ranges, terms
from baselmap.models.policy.bank_results import bank_results
from baselmap.models.policy.population import COUNTRY_YEAR
from baselmap.models.policy.settings import Policy, Rules
from baselmap.models.policy.sweeps import combinations
from baselmap.models.policy.tables import PricedPolicies
from baselmap.queries.questions import Warehouse
from baselmap.schemas.tables.filings import FILINGS, KEY_METRICS
from baselmap.schemas.tables.headroom import BANK_HEADROOM
from baselmap.schemas.tables.nsfr import FUNDING_REPORTS
from baselmap.schemas.tables.policy import POLICY_BANK_CHANGES, POLICY_IMPACTS
from baselmap.schemas.tables.representative import REPRESENTATIVE_BANKS
from baselmap.schemas.tables.shortfall import SHORTFALL_INPUTS
from baselmap.schemas.tables.spreads import SPREAD_MAPPINGS
from baselmap.workspace.settings import Settings

_BANK_YEAR = ["bank_id", "year"]
_AREA_COLUMNS = [
    "policy",
    "area",
    "is_region",
    "year",
    *(each.name for each in POLICY_IMPACTS.values),
]


class Pricing:
    """The banks of some countries and regions, read once, on which policies are priced.

    Its results have `area`, a country's code or a region's name, in place of `country`.
    """

    def __init__(
        self,
        warehouse: Warehouse,
        members: pl.DataFrame,
        rules: Rules,
        settings: Settings,
        bank_changes: pl.DataFrame,
    ) -> None:
        """Read what the policies of `rules` need of the areas in `members`."""
        self.settings, self.economy = settings, settings.economy
        self.policies, self.regions = rules.policies, rules.regions
        self._rules, self._members = rules, members
        held = warehouse.chosen(members.select(COUNTRY_YEAR).unique().sort(COUNTRY_YEAR))

        with_nsfr = population.changes_the_nsfr(self.policies.values(), bank_changes)
        columns = population.filing_columns(with_balance_sheet=with_nsfr)
        columns = list(dict.fromkeys([*columns, *areas.LABEL_COLUMNS, "total_assets_m"]))
        filings = held.rows(FILINGS, columns).lazy()
        key_metrics = held.rows(KEY_METRICS, [*areas.LABEL_COLUMNS, "peer_group"]).lazy()
        self.region_samples = areas.region_samples(members, filings, key_metrics)
        self._inputs = _with_assets(held.rows(SHORTFALL_INPUTS, population.INPUT_COLUMNS), filings)
        reports = held.funding_reports() if with_nsfr else FUNDING_REPORTS.empty()
        self._populations = list(
            population.populations(self._inputs, filings, key_metrics, reports, bank_changes, rules)
        )
        self._terms = terms.scenario_terms(
            held.years,
            warehouse.table(REPRESENTATIVE_BANKS),
            held.rows(SPREAD_MAPPINGS),
            rules,
        )

        statements = [table.empty() for table in (FILINGS, KEY_METRICS)]
        if any(policy.output_floor_pct is not None for policy in self.policies.values()):
            # Whether a file gives floor bases is told from all its countries.
            everywhere = warehouse.chosen(
                warehouse.bank_counts.join(held.years, on="year", how="semi")
            )
            statements = [
                everywhere.rows(each, terms.FLOOR_COLUMNS) for each in (FILINGS, KEY_METRICS)
            ]
        self._floor_data = terms.floor_data(*(rows.lazy() for rows in statements))

    @classmethod
    def from_warehouse(
        cls,
        connection: duckdb.DuckDBPyConnection,
        *,
        years: Sequence[int] | None = None,
        all_years: bool = False,
    ) -> Self:
        """Return the warehouse's own policies, countries and regions, by default in their
        headline years. The warehouse must hold banks in those years."""
        warehouse = Warehouse(connection)
        settings = warehouse.settings
        members = areas.without_lone_countries(warehouse.members(settings.policy_rules.regions))
        if years is not None:
            members = members.filter(pl.col("year").is_in(list(years)))
        elif not all_years:
            members = members.filter("is_headline_year")
        changes = warehouse.table(POLICY_BANK_CHANGES)
        return cls(warehouse, members, settings.policy_rules, settings, changes)

    @cached_property
    def priced(self) -> PricedPolicies:
        return self._price(self.policies)

    def impacts(self) -> pl.DataFrame:
        """Return the columns of `policy_impacts` for each policy and area."""
        return self.priced.areas.select(_AREA_COLUMNS)

    def drivers(self) -> pl.DataFrame:
        """Return each policy's net benefit at the two ends of each assumption."""
        return ranges.drivers(self.priced.areas, self.settings.policy_assumptions)

    def sweep(self, name: str, values: Mapping[str, Sequence[Any]]) -> pl.DataFrame:
        """Return one policy's `impacts` at each combination of these keys' values."""
        lists = {key: list(each) for key, each in values.items()}
        variants = [self.policies[name].overlaid(keys) for keys in combinations(lists)]
        priced = self._price(numbered(variants))
        return with_swept_values(priced.areas.select(_AREA_COLUMNS), name, variants, list(lists))

    def banks(self, name: str) -> pl.DataFrame:
        """Return the result of each bank that a policy applies to, the largest bank first."""
        # A base is missing for a country's banks only if it is for every area that they are in.
        missing = pl.col("missing_base")
        bases = (
            self.priced.areas.filter(policy=name)
            .join(self._members, on=areas.AREA_YEAR)
            .group_by(COUNTRY_YEAR)
            .agg(pl.when(missing.null_count() == 0).then(missing.min()))
        )
        known = self._terms.join(bases, on=COUNTRY_YEAR)
        policy = self.policies[name]
        rows = pl.concat(bank_results(banks, name, policy, known) for banks in self._populations)
        return rows.sort("assets_m", *_BANK_YEAR, descending=[True, False, False], nulls_last=True)

    def headroom(self) -> pl.DataFrame:
        """Return the rows of `bank_headroom`."""
        batches = headroom.bank_headroom(self._inputs, self._rules.thresholds_in_use)
        return pl.concat([BANK_HEADROOM.empty(), *batches])

    def _price(self, policies: Mapping[str, Policy]) -> PricedPolicies:
        return PricedPolicies(
            policies,
            self._populations,
            self._members,
            self._terms,
            self._floor_data,
            self.settings.policy_assumptions,
        )


def numbered(variants: Sequence[Policy]) -> dict[str, Policy]:
    """Return a sweep's policies under names that sort in their order."""
    return {f"{number:05}": policy for number, policy in enumerate(variants)}


def with_swept_values(
    rows: pl.DataFrame, name: str, variants: Sequence[Policy], keys: Sequence[str]
) -> pl.DataFrame:
    """Return the rows of `numbered` policies under one name, followed by the swept keys' values."""
    numbers = rows["policy"].cast(pl.Int64)
    values = [
        pl.Series(key, [getattr(policy, key) for policy in variants], pl.Float64).gather(numbers)
        for key in keys
    ]
    others = pl.exclude("policy", *keys)
    return rows.select(pl.lit(name).alias("policy"), *values, others)


def _with_assets(shortfall_inputs: pl.DataFrame, filings: pl.LazyFrame) -> pl.LazyFrame:
    """Return the inputs with `assets_m`, which earlier releases did not store."""
    sizes = filings.select(*_BANK_YEAR, "total_assets_m")
    return (
        shortfall_inputs.lazy()
        .join(sizes, on=_BANK_YEAR, how="left", maintain_order="left")
        .with_columns(assets_m=pl.coalesce("assets_m", "total_assets_m", "leverage_exposure_m"))
        .drop("total_assets_m")
        .collect()
        .lazy()
    )
