"""Policies, and the links from their effect on banks to the economy."""

import difflib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.overlays import NamedScenario
from baselmap.models.scenario import DEFAULT_SCENARIO
from baselmap.models.shortfall.thresholds import DEFAULT_THRESHOLDS, ThresholdSet
from baselmap.schemas.labels import country_name
from baselmap.schemas.section import Section, Share

_BUILT_IN = {"one_more_point": {"capital_increase_pp": 1}}


class Policy(Section):
    """A [policies.NAME] section: a change in the rules, its banks, and how they respond."""

    capital_increase_pp: float = Field(default=0, ge=-100, le=100)
    """Points added to the CET1, Tier 1 and total capital requirements; negative to ease them."""
    rwa_change_pct: float = Field(default=0, gt=-100, le=1_000)
    """Change in risk-weighted assets, in per cent."""
    nsfr_increase_pp: float = Field(default=0, ge=-100, le=1_000)
    """Points added to the required NSFR: 10 takes it from 100% to 110%."""

    min_assets_m: float | None = Field(default=None, ge=0)
    """It applies to banks with at least these total assets, in millions."""
    max_assets_m: float | None = Field(default=None, gt=0)
    """It applies to banks with less than these total assets, in millions."""
    countries: tuple[str, ...] = ()
    """The countries that it applies to, by code or name. Default: all."""
    peer_groups: tuple[str, ...] = ()
    """The peer groups that it applies to. Default: all."""

    headroom_kept_share: Share = 1
    """1: banks restore their headroom over the rule, as in King (2010). 0: they only meet it."""
    mm_offset_share: Share = 0
    """Share of the Modigliani-Miller effect that holds. At 1, more capital costs nothing."""
    scenario: str = DEFAULT_SCENARIO
    """The scenario that gives the costs of funding, the pass-through and the NSFR's levers."""
    thresholds: str = DEFAULT_THRESHOLDS
    """The threshold set that gives the rules before the change, with its surcharges."""

    @field_validator("*", mode="before")
    @classmethod
    def _no_truth_values(cls, given: Any) -> Any:
        if isinstance(given, bool):
            raise ValueError("this key does not take true or false")
        return given

    @field_validator("headroom_kept_share", "mm_offset_share", mode="before")
    @classmethod
    def _is_a_share(cls, given: Any) -> Any:
        if isinstance(given, int | float) and (given < 0 or given > 1):
            cure = f"; the nearest valid one is {0 if given < 0 else 1}"
            if 2 <= given <= 100:
                cure = f". For {given:g}%, write {given / 100:g}"
            raise ValueError(f"{given:g} is not a share from 0 to 1{cure}.")
        return given

    @field_validator("countries", "peer_groups", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, given: Any) -> Any:
        return [given] if isinstance(given, str) else given

    @field_validator("countries")
    @classmethod
    def _as_codes(cls, written: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(_country_code, written)))

    @model_validator(mode="after")
    def _band_is_upright(self) -> Self:
        low, high = self.min_assets_m, self.max_assets_m
        if low is not None and high is not None and low >= high:
            cure = "Swap them" if low > high else "Raise max_assets_m"
            raise ValueError(
                f"min_assets_m ({low:,.10g}) must be below max_assets_m ({high:,.10g}). {cure}."
            )
        return self

    @property
    def changes_capital(self) -> bool:
        return bool(self.capital_increase_pp or self.rwa_change_pct)

    @property
    def needs_headroom(self) -> bool:
        """Otherwise the change in capital is the same share of RWA for every bank."""
        return self.changes_capital and bool(self.rwa_change_pct or self.headroom_kept_share < 1)

    def overlaid(self, changes: Mapping[str, Any]) -> Self:
        """A validated copy with some keys changed."""
        return self.model_validate(dict(self) | dict(changes))

    def in_words(self) -> str:
        """Such as "capital requirements up 1 point, for all banks"."""
        changes = [
            f"{rule} {'up' if change > 0 else 'down'} {abs(change):g}{unit}"
            + "s" * (unit != "%" and abs(change) != 1)
            for rule, change, unit in (
                ("capital requirements", self.capital_increase_pp, " point"),
                ("risk-weighted assets", self.rwa_change_pct, "%"),
                ("the required NSFR", self.nsfr_increase_pp, " point"),
            )
            if change
        ]
        sizes = [
            words.format(f"{limit / 1000:,.10g}bn" if limit >= 1000 else f"{limit:g}m")
            for words, limit in (
                ("of {} or more", self.min_assets_m),
                ("under {}", self.max_assets_m),
            )
            if limit
        ]
        limits = [
            words.format(joint.join(names))
            for words, joint, names in (
                (" in {}", ", ", self.countries),
                (" classed as {}", " or ", self.peer_groups),
                (" with assets {}", " and ", sizes),
            )
            if names
        ]
        banks = f"banks{''.join(limits)}" if limits else "all banks"
        return f"{' and '.join(changes) or 'no change in the rules'}, for {banks}"


def _on_the_built_in(given: Any) -> Any:
    """A section with a built-in policy's name changes only the keys that it names."""
    if not isinstance(given, dict):
        return given
    return {
        name: _BUILT_IN.get(name, {}) | keys if isinstance(keys, dict) else keys
        for name, keys in given.items()
    }


Policies = Annotated[dict[str, Policy], BeforeValidator(_on_the_built_in)]


def with_built_in(policies: Mapping[str, Policy]) -> dict[str, Policy]:
    return {name: Policy().overlaid(keys) for name, keys in _BUILT_IN.items()} | dict(policies)


@dataclass(frozen=True)
class Rules:
    """Policies, with the scenarios and threshold sets that they can name."""

    policies: Mapping[str, Policy]
    scenarios: Mapping[str, NamedScenario]
    thresholds: Mapping[str, ThresholdSet]

    @property
    def change_the_nsfr(self) -> bool:
        return any(policy.nsfr_increase_pp for policy in self.policies.values())

    def unknown_name_in(self, policy: Policy) -> str | None:
        if policy.scenario not in self.scenarios:
            return f"scenario: {unknown_name('scenario', policy.scenario, self.scenarios)}"
        if policy.thresholds not in self.thresholds:
            return f"thresholds: {unknown_name('set', policy.thresholds, self.thresholds)}"
        return None

    def require_peer_groups(self, known: Collection[str]) -> None:
        spellings = {group.lower() for group in known}
        for name, policy in self.policies.items():
            for group in policy.peer_groups:
                if group.lower() not in spellings:
                    hint = "; only banks with accounts have one"
                    if known:
                        hint = _nearest(group, {each: each for each in known})
                    raise BaselmapError(
                        f"the policy {name!r} has the unknown peer group {group!r}{hint}."
                    )

    def absent_countries(self, present: Collection[str]) -> list[str]:
        """Warnings: a mistyped code can be another country's, and would then reach no bank."""
        return [
            f"The policy {name!r} names {code} ({country_name(code)}), which has no banks here"
            + _nearest(code, {each: each for each in present}, "one that has")
            + "."
            for name, policy in self.policies.items()
            for code in policy.countries
            if code not in present
        ]


def _country_code(written: str) -> str:
    import pycountry  # slow to load, and most settings name no country

    from baselmap.ingest.parsing.countries import country_code

    if code := country_code(written):
        return code
    form = {2: "alpha_2", 3: "alpha_3"}.get(len(written.strip()), "name")
    codes = {getattr(country, form): country.alpha_2 for country in pycountry.countries}
    raise ValueError(
        f"unknown country {written!r}{_nearest(written, codes)}. Give an ISO code or a name."
    )


def _nearest(written: str, spellings: Mapping[str, str], which: str = "valid one") -> str:
    """The hint for a misspelt name in any letter case, given the name behind each spelling."""
    names = {spelling.casefold(): name for spelling, name in sorted(spellings.items())}
    found = difflib.get_close_matches(written.casefold(), names, n=1, cutoff=0)
    return f"; the nearest {which} is {names[found[0]]!r}" if found else ""


class EconomyLinks(Section):
    """The [economy] section: how spreads and capital reach lending and GDP.

    The defaults were read in secondary accounts of the studies, and are orders of magnitude.
    """

    loan_fall_pct: float = Field(default=1.3, ge=0, le=100)
    """Long-run fall in loans when spreads rise by loan_spread_bp."""
    loan_spread_bp: float = Field(default=16, ge=0.01)
    """The rise in spreads behind loan_fall_pct."""
    gdp_fall_pct: float = Field(default=0.09, ge=0, le=100)
    """Lasting fall in the level of GDP when spreads rise by gdp_spread_bp."""
    gdp_spread_bp: float = Field(default=13, ge=0.01)
    """The rise in spreads behind gdp_fall_pct."""
    crisis_curve_scale: float = Field(default=5267, gt=0, le=1e30)
    """The yearly probability of a crisis, in per cent, is this over a power of the CET1 ratio."""
    crisis_curve_exponent: float = Field(default=3.607, gt=0, le=20)
    """That power. The ratio is in per cent."""
    crisis_curve_from_pct: float = Field(default=7, gt=0, le=100)
    """The lowest capital ratio that the curve was fitted to. A result below it is flagged."""
    crisis_curve_to_pct: float = Field(default=15, gt=0, le=100)
    """The highest capital ratio that the curve was fitted to. A result above it is flagged."""
    crisis_loss_pct: float = Field(default=63, gt=0, le=10_000)
    """Output lost in a crisis, over a year's GDP."""
    crisis_loss_low_pct: float = Field(default=19, gt=0, le=10_000)
    """A low estimate of that loss."""
    crisis_loss_high_pct: float = Field(default=158, gt=0, le=10_000)
    """A high estimate of that loss."""

    @model_validator(mode="after")
    def _ranges_are_upright(self) -> Self:
        if self.crisis_curve_from_pct >= self.crisis_curve_to_pct:
            raise ValueError("crisis_curve_from_pct must be below crisis_curve_to_pct")
        if not self.crisis_loss_low_pct <= self.crisis_loss_pct <= self.crisis_loss_high_pct:
            raise ValueError(
                f"crisis_loss_pct must lie between crisis_loss_low_pct "
                f"({self.crisis_loss_low_pct:g}) and crisis_loss_high_pct "
                f"({self.crisis_loss_high_pct:g}). Change them too."
            )
        return self

    @property
    def losses_pct(self) -> dict[str, float]:
        """The three losses in a crisis, by their infix in the names of columns."""
        return {
            "": self.crisis_loss_pct,
            "_low": self.crisis_loss_low_pct,
            "_high": self.crisis_loss_high_pct,
        }

    def is_default(self, link: str) -> bool:
        return bool(getattr(self, link) == type(self).model_fields[link].default)

    def source(self, link: str) -> str:
        if not self.is_default(link):
            return "baselmap.toml"
        return next(source for start, source in _SOURCES.items() if link.startswith(start))


_LEI = "Basel Committee (2010), long-term economic impact study"
_SOURCES = {
    "loan_": "Cosimano and Hakura (2011), IMF Working Paper 11/119",
    "gdp_": _LEI,
    "crisis_loss_": _LEI,
    "crisis_curve_": f"Our fit to the {_LEI}: 4.6, 3.0, 1.9 and 0.3% at ratios of 7, 8, 9 and 15%, "
    "with capital as it was defined before 2010",
}
