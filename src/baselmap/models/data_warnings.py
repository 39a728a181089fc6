"""Every warning: those about the data, and those about what the models could not use."""

from collections.abc import Iterator, Mapping

import polars as pl

from baselmap.ingest.cleaning import country_warnings as countries
from baselmap.ingest.cleaning import file_warnings as files
from baselmap.ingest.cleaning import losses
from baselmap.ingest.cleaning.data_warnings import DataWarning
from baselmap.ingest.cleaning.settings import QualitySettings, SampleSettings
from baselmap.ingest.file_settings import FileSections
from baselmap.ingest.sections import unused_patterns
from baselmap.models.nsfr.residuals import deciding_residuals
from baselmap.models.overlays import NamedScenario
from baselmap.models.policy.settings import Rules
from baselmap.models.shortfall.inputs import left_out_warnings
from baselmap.models.shortfall.tables import unsolved_warnings
from baselmap.models.shortfall.threshold_tables import unused_surcharge_warnings
from baselmap.schemas.labels import the_country


def review(
    source_files: pl.DataFrame,
    filings: pl.LazyFrame,
    rejected_filings: pl.LazyFrame,
    key_metrics: pl.LazyFrame,
    rejected_key_metrics: pl.LazyFrame,
    representative_banks: pl.LazyFrame,
    sample: SampleSettings,
    limits: QualitySettings,
) -> list[DataWarning]:
    where = ("source_file", "source_row", "reason", "detail")
    tables = {"rejected_filings": rejected_filings, "rejected_key_metrics": rejected_key_metrics}
    rejected = pl.concat(rows.select(*where, table=pl.lit(name)) for name, rows in tables.items())
    # A public source's own totals and small banks are expected, and deserve no warning.
    is_public = pl.col("source_file").is_in(
        source_files.filter("is_public")["source_file"].implode()
    )
    rejected = rejected.remove(is_public, reason="total_row")
    kept = pl.concat(table.select("source_file").unique() for table in (filings, key_metrics))
    return [
        *files.synthetic_mixed(source_files),
        *files.reading_warnings(source_files),
        *files.faulty_statements(rejected, set(kept.collect().to_series())),
        *files.odd_figures(source_files, filings, representative_banks, sample.trusted_columns),
        *files.absent_components(source_files, filings, sample.zero_if_absent),
        *files.asset_jumps(filings, rejected_filings),
        *files.ratios_as_fractions(filings),
        *files.duplicates(filings, rejected_filings, "rejected_filings"),
        *files.duplicates(key_metrics, rejected_key_metrics, "rejected_key_metrics"),
        *files.doubtful_reports(key_metrics, rejected_key_metrics.remove(is_public)),
        *countries.blank_components(source_files, filings, limits),
        *losses.assets_left_out(rejected_filings, limits),
        *losses.large_banks_left_out(rejected_filings, "rejected_filings", limits),
        *losses.large_banks_left_out(rejected_key_metrics, "rejected_key_metrics", limits),
        *countries.thin_samples(representative_banks, limits),
        *countries.odd_items(representative_banks, limits),
    ]


def doubtful_nsfr(
    source_files: pl.DataFrame,
    nsfr_components: pl.LazyFrame,
    nsfr_estimates: pl.LazyFrame,
    limits: QualitySettings,
) -> Iterator[DataWarning]:
    yield from countries.assumed_share_changes(nsfr_components, limits)
    yield from countries.reported_share_changes(nsfr_estimates, limits)
    yield from countries.borrowed_shares(nsfr_estimates, source_files)
    if not source_files["synthetic"].any():
        yield from deciding_residuals(
            nsfr_components, nsfr_estimates, limits.max_residual_effect_pct
        )


def banks_without_shortfall(inputs: pl.LazyFrame, cases: pl.LazyFrame) -> Iterator[DataWarning]:
    for message in left_out_warnings(inputs) + unsolved_warnings(cases):
        yield DataWarning("no_shortfall", message)


def unused_file_sections(sections: FileSections, source_files: pl.DataFrame) -> list[DataWarning]:
    messages = unused_patterns(sections, source_files["source_file"].to_list())
    return [DataWarning("unused_setting", message) for message in messages]


def unused_settings(
    scenarios: Mapping[str, NamedScenario],
    policies: Rules,
    banks: pl.LazyFrame,
    shortfall_inputs: pl.LazyFrame,
    surcharges: pl.LazyFrame,
) -> Iterator[DataWarning]:
    """A mistyped country code can be another country's, and would then change nothing."""
    reachable = shortfall_inputs.select("country").unique().sort("country").collect().to_series()
    for message in unused_surcharge_warnings(surcharges) + policies.absent_countries(
        list(reachable)
    ):
        yield DataWarning("unused_setting", message)
    present = set(banks.select("country").collect().to_series())
    overridden = {country for scenario in scenarios.values() for country in scenario.overrides}
    for country in sorted(overridden - present):
        message = (
            f"The settings have assumptions for {the_country(country)}, which has no accounts. "
            f"Check the code `{country}`."
        )
        yield DataWarning("unused_setting", message, country)
