"""Users' scenarios: small overlays on a base, with overrides per country."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pydantic import ValidationError

from baselmap.errors import unknown_name
from baselmap.models.countries import two_letter_code
from baselmap.models.scenario import (
    DEFAULT_SCENARIO,
    RatioAssumptions,
    Scenario,
    built_in_scenario,
    built_in_scenarios,
)
from baselmap.schemas.section import explain

Overlay = dict[str, Any]
Values = TypeVar("Values", bound=RatioAssumptions, covariant=True)


@dataclass(frozen=True)
class ByCountry(Generic[Values]):
    """A scenario or its ratio assumptions, in general and in the countries that override it."""

    name: str
    built_on: str
    general: Values
    overrides: Mapping[str, Overlay] = field(default_factory=dict)

    def in_country(self, country: str) -> Values:
        if country not in self.overrides:
            return self.general
        return self.general.overlaid(self.overrides[country])


NamedScenario = ByCountry[Scenario]
NamedAssumptions = ByCountry[RatioAssumptions]


def without_costs(scenario: NamedScenario) -> NamedAssumptions:
    """Return the scenario's ratio assumptions, with the countries that override any of them."""
    overrides = {}
    for country, changes in scenario.overrides.items():
        if kept := {key: changes[key] for key in changes if key in RatioAssumptions.model_fields}:
            overrides[country] = kept
    return ByCountry(scenario.name, scenario.built_on, scenario.general.without_costs(), overrides)


def resolve_scenarios(overlays: Mapping[str, Overlay]) -> dict[str, NamedScenario]:
    """The built-in scenarios and the user's. A ValueError names the key at fault."""
    names = dict.fromkeys([*built_in_scenarios(), *overlays])
    return {name: _resolve(name, overlays, ()) for name in names}


def _resolve(name: str, overlays: Mapping[str, Overlay], chain: tuple[str, ...]) -> NamedScenario:
    changes = dict(overlays.get(name, {}))
    base = _base(name, changes.pop("base", None), overlays, chain)
    countries = changes.pop("countries", {})
    general = _overlaid(base.general, changes, f"scenarios.{name}")
    if not isinstance(countries, dict):
        raise ValueError(f"scenarios.{name}.countries: write [scenarios.{name}.countries.DE]")
    overrides = dict(base.overrides)
    for written, own in countries.items():
        where = f"scenarios.{name}.countries.{written}"
        country = _country_code(written, where)
        _overlaid(general, own, where)
        inherited = overrides.get(country, {})
        factors = inherited.get("factors_pct", {}) | own.get("factors_pct", {})
        overrides[country] = inherited | own | ({"factors_pct": factors} if factors else {})
    return ByCountry(name, base.built_on, general, overrides)


def _base(
    name: str, base: object, overlays: Mapping[str, Overlay], chain: tuple[str, ...]
) -> NamedScenario:
    if name in built_in_scenarios():
        if base not in (None, name):
            raise ValueError(f"scenarios.{name}.base: {name} is built in; give yours another name")
        return ByCountry(name, name, built_in_scenario(name))
    base_name = DEFAULT_SCENARIO if base is None else str(base)
    known = [*built_in_scenarios(), *overlays]
    if base_name not in known:
        raise ValueError(f"scenarios.{name}.base: {unknown_name('scenario', base_name, known)}")
    if base_name in (*chain, name):
        raise ValueError(f"scenarios.{name}.base: the scenarios are based on each other")
    return _resolve(base_name, overlays, (*chain, name))


def _overlaid(scenario: Scenario, changes: object, where: str) -> Scenario:
    if not isinstance(changes, dict):
        raise ValueError(f"{where}: this must be a table, [{where}]")
    try:
        return scenario.overlaid(changes)
    except ValidationError as error:
        raise ValueError(f"{where}: {explain(error)}") from error


def _country_code(written: str, where: str) -> str:
    if code := two_letter_code(written):
        return code
    raise ValueError(f"{where}: name the country by its two-letter ISO code, such as DE")
