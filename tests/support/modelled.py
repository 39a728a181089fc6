"""King's tables from cleaned statements, without Dagster."""

import polars as pl

from baselmap.models.cases import cases, tabulate
from baselmap.models.nsfr import bank_buckets, bank_tables, margin_tables, ratio_tables
from baselmap.models.nsfr.split_batches import bucket_subtotals, bucket_totals, split_batches
from baselmap.models.single_banks import single_bank_tables
from baselmap.models.spreads import tables as spread_tables
from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.common import COUNTRY_LEVEL
from baselmap.schemas.validation import problems

_OF_CASES = {
    "nsfr_estimates": ratio_tables.estimates,
    "nsfr_components": ratio_tables.components,
    "nim_impacts": margin_tables.impacts,
    "nsfr_adjustments": margin_tables.ladder_adjustments,
    "funding_costs": spread_tables.funding_costs,
    "spread_mappings": lambda case: [spread_tables.mapping(case, 1)],
}


def single_banks(filings, key_metrics, settings):
    """`bank_nsfr`, `shortfall_inputs` and `bucket_totals`."""
    batches = single_bank_tables(
        filings.lazy(),
        key_metrics,
        bank_buckets.funding_reports(filings.lazy(), key_metrics),
        settings.ratio_assumptions,
        settings.shortfall_estimation,
        settings.aggregation,
        honours_nsfr_scope=settings.honours_nsfr_scope,
        min_bank_count=settings.min_bank_count,
    )
    return [pl.concat(parts, how="vertical_relaxed") for parts in zip(*batches, strict=True)]


class Modelled:
    """`modelled[name]` is a table under one scenario, checked against its schema."""

    def __init__(self, cleaned, scenario="basel3"):
        self.cleaned, self.scenario, settings = cleaned, scenario, cleaned.settings
        self.reports = bank_buckets.funding_reports(cleaned.filings.lazy(), cleaned.key_metrics)
        scenarios = {scenario: settings.ratio_assumptions[scenario]}
        batches = list(
            split_batches(cleaned.filings.lazy(), cleaned.key_metrics, self.reports, scenarios)
        )
        self.banks = pl.concat(bank_tables.bank_nsfr(batch, True) for batch in batches)
        self.totals = bucket_totals(
            map(bucket_subtotals, batches), settings.aggregation, settings.min_bank_count
        )

    def cases(self, **options):
        banks = self.cleaned.representative_banks
        scenarios, aggregation = (
            self.cleaned.settings.resolved_scenarios,
            self.cleaned.settings.aggregation,
        )
        return cases(COUNTRY_LEVEL, banks, self.totals, scenarios, aggregation, **options)

    def __getitem__(self, name):
        table = all_tables()[name]
        if name == "bank_nsfr":
            rows = self.banks
        elif name == "nsfr_distribution":
            rows = bank_tables.distribution(
                self.banks.lazy(), self.scenario, self.cleaned.settings.aggregation
            )
        elif name == "estimate_errors":
            rows = bank_tables.estimate_errors(self.banks.lazy())
        else:
            rows = tabulate(
                table, self.cases(without_accounts=name == "nsfr_estimates"), _OF_CASES[name]
            )
        rows = table.conform(rows)
        assert problems(table, rows) == []
        return rows

    def row(self, name, **where):
        rows = self[name]
        return (rows.filter(**where) if where else rows).row(named=True)
