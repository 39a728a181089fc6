"""The `scenario_parameters` table."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl

from baselmap.models.overlays import NamedScenario
from baselmap.models.scenario import Parameter, Scenario, built_in_scenarios, calibrations
from baselmap.models.uncertainty.draws import UncertaintySettings, ranges
from baselmap.schemas.buckets import BUCKETS
from baselmap.schemas.common import ALL_COUNTRIES
from baselmap.schemas.tables.nsfr import SCENARIO_PARAMETERS

_FROM_THE_USER = "baselmap.toml"


def scenario_parameters(
    scenarios: Mapping[str, NamedScenario], uncertainty: UncertaintySettings
) -> pl.DataFrame:
    """Each scenario's general values, and those that differ in a country."""
    rows = []
    for name, scenario in scenarios.items():
        general = list(_rows(scenario.general, scenario.built_on, uncertainty))
        rows += [(name, ALL_COUNTRIES, *row) for row in general]
        for country in scenario.overrides:
            own = _rows(scenario.in_country(country), scenario.built_on, uncertainty)
            rows += [(name, country, *row) for row in own if row not in general]
    return pl.DataFrame(rows, schema=SCENARIO_PARAMETERS.schema, orient="row")


def _rows(
    scenario: Scenario, built_on: str, uncertainty: UncertaintySettings
) -> Iterator[tuple[Any, ...]]:
    spans = ranges(scenario, uncertainty)
    for key, parameter in _parameters(scenario, built_on).items():
        span = spans.get(key)
        yield (
            f"factors_pct.{key}" if key in BUCKETS else key,
            _as_written(parameter.value),
            parameter.source,
            parameter.is_assumption,
            *((span.low, span.high) if span else (None, None)),
        )


def _parameters(scenario: Scenario, built_on: str) -> dict[str, Parameter]:
    built_in = built_in_scenarios()[built_on] | calibrations()[scenario.calibration]
    values = scenario.model_dump(mode="json", exclude={"factors_pct"}, exclude_none=True)
    changed = {
        key: value
        for key, value in values.items()
        if key not in built_in or built_in[key].value != value
    }
    own = changed | scenario.factors_pct
    return built_in | {key: Parameter(value, _FROM_THE_USER, False) for key, value in own.items()}


def _as_written(value: object) -> str:
    return f"{value:.12g}" if isinstance(value, float) else json.dumps(value)
