"""Warnings about what the models could not use."""

from collections.abc import Iterator, Mapping

import polars as pl

from baselmap.models.overlays import NamedScenario
from baselmap.results.quality import DataWarning
from baselmap.results.shortfall_inputs import left_out_warnings
from baselmap.results.shortfall_portfolios import unsolved_warnings
from baselmap.results.shortfall_thresholds import unused_surcharge_warnings


def banks_without_shortfall(
    inputs: pl.LazyFrame, portfolios: pl.LazyFrame
) -> Iterator[DataWarning]:
    for message in left_out_warnings(inputs) + unsolved_warnings(portfolios):
        yield DataWarning("no_shortfall", message)


def unused_settings(
    scenarios: Mapping[str, NamedScenario], banks: pl.LazyFrame, surcharges: pl.LazyFrame
) -> Iterator[DataWarning]:
    """A mistyped country code can be another country's, and would then change nothing."""
    for message in unused_surcharge_warnings(surcharges):
        yield DataWarning("unused_setting", message)
    present = set(banks.select("country").collect().to_series())
    overridden = {country for scenario in scenarios.values() for country in scenario.overrides}
    for country in sorted(overridden - present):
        message = f"A scenario has overrides for {country}, which has no accounts. Check the code."
        yield DataWarning("unused_setting", message, country)
