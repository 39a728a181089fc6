"""Base and changed results side by side, from the warehouse and without a refresh."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl
from pydantic import ValidationError

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.cases import cases
from baselmap.models.nsfr import margin_tables as margins
from baselmap.models.nsfr import ratio_tables as nsfr
from baselmap.models.nsfr.bank_tables import bank_nsfr, distribution
from baselmap.models.nsfr.split_batches import bucket_subtotals, bucket_totals, split_batches
from baselmap.models.overlays import NamedScenario
from baselmap.models.spreads import tables as spreads
from baselmap.queries.questions import selected
from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.common import COUNTRY_LEVEL, OK
from baselmap.schemas.labels import meaning
from baselmap.schemas.section import explain
from baselmap.schemas.tables.filings import FILINGS, KEY_METRICS
from baselmap.schemas.tables.representative import REPRESENTATIVE_BANKS
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import Settings


@dataclass(frozen=True)
class Comparison:
    """The figures, and what they are of."""

    country: str
    year: int
    synthetic: bool
    currency: str
    rows: pl.DataFrame


@dataclass(frozen=True)
class CountryYear:
    """One country and year's rows of four tables."""

    filings: pl.DataFrame
    key_metrics: pl.DataFrame
    funding_reports: pl.DataFrame
    representative_bank: pl.DataFrame


def compare(
    workspace: Workspace,
    country: str,
    year: int | None,
    scenario: str,
    capital_increase_pp: float,
    changes: Mapping[str, Any],
) -> Comparison:
    """The base is the scenario as the warehouse was computed with it."""
    with selected(workspace, country, year) as held:
        warehouse, (country, year) = held.warehouse, held.years.row(0)
        settings = warehouse.settings
        banks = CountryYear(
            held.rows(FILINGS),
            held.rows(KEY_METRICS),
            held.funding_reports(),
            held.rows(REPRESENTATIVE_BANKS),
        )
    if banks.filings.is_empty():
        raise BaselmapError(
            f"the warehouse holds no accounts for {country} in {year}, which what-if needs. "
            "`baselmap price-policy` can price capital from key metrics alone."
        )
    base, changed = (
        figures(banks, version, settings, capital_increase_pp)
        for version in _versions(settings, scenario, country, changes)
    )
    rows = base.select(
        "figure",
        base="value",
        changed=changed["value"],
        difference=changed["value"] - pl.col("value"),
        base_status="status",
        changed_status=changed["status"],
    )
    return Comparison(country, year, warehouse.synthetic, warehouse.currency, rows)


def _versions(
    settings: Settings, name: str, country: str, changes: Mapping[str, Any]
) -> list[NamedScenario]:
    if name not in settings.resolved_scenarios:
        raise BaselmapError(unknown_name("scenario", name, settings.resolved_scenarios))
    scenario = settings.resolved_scenarios[name]
    base = scenario.in_country(country)
    try:
        changed = base.overlaid(changes)
    except ValidationError as error:
        raise BaselmapError(f"--set: {explain(error)}") from error
    return [NamedScenario(name, scenario.built_on, version) for version in (base, changed)]


# The figures shown, by the table that a refresh publishes them in.
FIGURES = {
    "nsfr_estimates": ("asf_pct", "rsf_pct", "nsfr", "target_nsfr", "gap"),
    "nsfr_distribution": (
        "banks_below_target_pct",
        "assets_below_target_pct",
        "stable_funding_shortfall_m",
    ),
    "nim_impacts": ("nim_before_pct", "nim_after_pct", "nim_change_bp"),
    "spread_mappings": (
        "capital_cost_bp",
        "nsfr_cost_bp",
        "nsfr_cost_with_rwa_relief_bp",
        "rwa_change_cost_bp",
        "fiscal_cost_bp",
        "total_cost_bp",
        "spread_increase_bp",
    ),
}


def meanings(rows: pl.DataFrame) -> list[str]:
    """The statuses of a comparison's rows that are not ok, in words."""
    found = (
        meaning(part, column.meanings)
        for table, columns in FIGURES.items()
        for column in all_tables()[table].values
        if column.name == "status"
        for status in rows.filter(figure=columns[0]).select("base_status", "changed_status").row(0)
        for part in status.split("; ")
        if part != OK
    )
    return list(dict.fromkeys(found))


def figures(
    banks: CountryYear,
    scenario: NamedScenario,
    settings: Settings,
    capital_increase_pp: float,
) -> pl.DataFrame:
    """Columns figure, value and status, by the same functions as a refresh."""
    scenarios, aggregation = {scenario.name: scenario}, settings.aggregation
    batches = list(
        split_batches(banks.filings.lazy(), banks.key_metrics, banks.funding_reports, scenarios)
    )
    totals = bucket_totals(map(bucket_subtotals, batches), aggregation, settings.min_bank_count)
    (case,) = cases(COUNTRY_LEVEL, banks.representative_bank, totals, scenarios, aggregation)
    single_banks = pl.concat(bank_nsfr(batch, settings.honours_nsfr_scope) for batch in batches)
    tables = {
        "nsfr_estimates": next(nsfr.estimates(case)),
        "nsfr_distribution": distribution(single_banks.lazy(), scenario.name, aggregation),
        "nim_impacts": next(margins.impacts(case)),
        "spread_mappings": spreads.mapping(case, capital_increase_pp),
    }
    return pl.concat(
        tables[name].unpivot(columns, index="status", variable_name="figure")
        for name, columns in FIGURES.items()
    )
