"""A policy as the settings describe it, and the scenarios, thresholds and regions that it names."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import PurePath
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from baselmap.errors import BaselmapError, unknown_name
from baselmap.models.overlays import NamedScenario
from baselmap.models.policy.regions import (
    area_name,
    as_list,
    country_code,
    nearest,
    region_named,
    unknown_area,
)
from baselmap.models.scenario import DEFAULT_SCENARIO
from baselmap.models.shortfall.thresholds import DEFAULT_THRESHOLDS, ThresholdSet
from baselmap.schemas.labels import country_name
from baselmap.schemas.section import Section, Share
from baselmap.wording import listed

# The steps of the output floor in the Basel Committee's reforms of December 2017.
FLOOR_PHASE_IN_PCT = (50, 55, 60, 65, 70, 72.5)
# The keys that a `bank_changes` table can set for single banks.
BANK_KEYS = ("capital_increase_pp", "rwa_change_pct", "leverage_increase_pp", "nsfr_increase_pp")
NUMERIC_KEYS = (
    *BANK_KEYS, "output_floor_pct", "min_assets_m", "max_assets_m", "headroom_kept_share",
    "mm_offset_share", "lending_share", "equity_cost_over_debt_pct",
)  # fmt: skip

_BUILT_IN = {"one_more_point": {"capital_increase_pp": 1}}
_FLOOR_BASES = ("standardised", "transitional")


class Policy(Section):
    """A [policies.NAME] section: a change in the rules, its banks, and how they respond."""

    capital_increase_pp: float = Field(default=0, ge=-100, le=100)
    """Points added to the CET1, Tier 1 and total capital requirements; negative to ease them."""
    rwa_change_pct: float = Field(default=0, gt=-100, le=1_000)
    """Change in risk-weighted assets, in per cent."""
    leverage_increase_pp: float = Field(default=0, ge=-100, le=100)
    """Points added to the required ratio of Tier 1 capital to leverage exposure."""
    output_floor_pct: float | None = None
    """RWA may not be less than this part of the floor's base: 72.5 in the final Basel rule."""
    floor_base: Literal["standardised", "transitional"] = "standardised"
    """The floor's base: standardised_rwa, or for "transitional" floor_base_rwa where given."""
    nsfr_increase_pp: float = Field(default=0, ge=-100, le=1_000)
    """Points added to the required NSFR: 10 takes it from 100% to 110%."""
    bank_changes: str | None = Field(default=None, min_length=1)
    """A table of changes for single banks, as a path from the workspace."""

    min_assets_m: float | None = Field(default=None, ge=0)
    """It applies to banks with at least these total assets, in millions."""
    max_assets_m: float | None = Field(default=None, gt=0)
    """It applies to banks with less than these total assets, in millions."""
    countries: tuple[str, ...] = ()
    """The countries or regions that it applies to, by code or name. Default: all."""
    peer_groups: tuple[str, ...] = ()
    """The peer groups that it applies to. Default: all."""

    headroom_kept_share: Share = 1
    """1: banks restore their headroom over the rule, as in King (2010). 0: they only meet it."""
    mm_offset_share: Share | None = None
    """Share of the Modigliani-Miller effect that holds. At 1, more capital costs nothing.
    If it is left out, the central figure takes 0 and the range varies it."""
    equity_cost_over_debt_pct: float | None = Field(default=None, ge=0, le=100)
    """What equity costs over debt, in points. If it is left out, the scenario decides and the
    range varies it."""
    lending_share: Share = 1
    """The part of the cost that falls on loans. The rest falls on trading and other clients."""
    scenario: str = DEFAULT_SCENARIO
    """The scenario that gives the costs of funding, the pass-through and the NSFR's levers."""
    thresholds: str = DEFAULT_THRESHOLDS
    """The threshold set that gives the rules before the change, with its surcharges."""

    @field_validator(*NUMERIC_KEYS, mode="before")
    @classmethod
    def _is_one_number(cls, given: Any) -> Any:
        if isinstance(given, bool):
            raise ValueError("this key does not take true or false")
        if isinstance(given, list | tuple):
            raise ValueError(
                "give one number here. To price several, list them in the flag of "
                "`baselmap price-policy`, with commas between them."
            )
        return given

    @field_validator("headroom_kept_share", "mm_offset_share", "lending_share", mode="before")
    @classmethod
    def _is_a_share(cls, given: Any) -> Any:
        if isinstance(given, int | float) and (given < 0 or given > 1):
            cure = f"; the nearest valid one is {0 if given < 0 else 1}"
            if 2 <= given <= 100:
                cure = f". For {given:g}%, write {given / 100:g}"
            raise ValueError(f"{given:g} is not a share from 0 to 1{cure}.")
        return given

    @field_validator("output_floor_pct")
    @classmethod
    def _is_a_percentage(cls, floor: float | None) -> float | None:
        if floor is not None and not 0 <= floor <= 100:
            raise ValueError(
                f"{floor:g} is not a percentage from 0 to 100. For the Basel rule, write 72.5."
            )
        if floor is not None and 0 < floor < 1:
            raise ValueError(
                f"the floor is in per cent. For {floor:.4g} of the base, write {100 * floor:g}."
            )
        return floor

    @field_validator("floor_base", mode="before")
    @classmethod
    def _is_a_base(cls, given: Any) -> Any:
        base = str(given).strip().lower().replace("standardized", "standardised")
        if base not in _FLOOR_BASES:
            raise ValueError(f'unknown base {given!r}. Write "standardised" or "transitional".')
        return base

    @field_validator("bank_changes", mode="before")
    @classmethod
    def _path_as_text(cls, given: Any) -> Any:
        return str(given) if isinstance(given, PurePath) else given

    @field_validator("countries", "peer_groups", mode="before")
    @classmethod
    def _one_name_is_a_list(cls, given: Any) -> Any:
        return as_list(given)

    @field_validator("countries")
    @classmethod
    def _as_codes(cls, written: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(dict.fromkeys(map(area_name, written)))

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
    def offset_share(self) -> float:
        """Return the Modigliani-Miller offset of the central figure."""
        return self.mm_offset_share or 0.0

    @property
    def has_own_change(self) -> bool:
        """Return whether it changes a rule, apart from what its `bank_changes` do."""
        return self.output_floor_pct is not None or any(getattr(self, key) for key in BANK_KEYS)

    @property
    def asks_for_a_change(self) -> bool:
        """Return whether it changes a rule itself or names a table that may."""
        return self.has_own_change or self.bank_changes is not None

    def overlaid(self, changes: Mapping[str, Any]) -> Self:
        """Return a validated copy with some keys changed."""
        return self.model_validate(dict(self) | dict(changes))

    def in_words(self) -> str:
        """Return a phrase such as "capital requirements up 1 point, for all banks"."""
        changes = [
            f"{rule} {'up' if change > 0 else 'down'} {size(abs(change))}"
            for rule, change, size in (
                ("capital requirements", self.capital_increase_pp, _points),
                ("risk-weighted assets", self.rwa_change_pct, "{:g}%".format),
                ("the leverage requirement", self.leverage_increase_pp, _points),
                ("the required NSFR", self.nsfr_increase_pp, _points),
            )
            if change
        ]
        if self.output_floor_pct is not None:
            changes.append(
                f"an output floor of {self.output_floor_pct:g}% of {self.floor_base} RWA"
            )
        limits = self._limits_in_words()
        table = PurePath(self.bank_changes or "").name
        if table and not changes:
            return f"the changes in {table}, for the banks{limits} that it lists"
        banks = f"banks{limits}" if limits else "all banks"
        if table:
            banks += f", with the changes in {table} for those that it lists"
        return f"{listed(changes) if changes else 'no change in the rules'}, for {banks}"

    def _limits_in_words(self) -> str:
        sizes = []
        if self.min_assets_m:
            sizes.append(f"of {_size(self.min_assets_m)} or more")
        if self.max_assets_m:
            sizes.append(f"under {_size(self.max_assets_m)}")
        limits = ""
        if self.countries:
            limits += f" in {', '.join(self.countries)}"
        if self.peer_groups:
            limits += f" classed as {' or '.join(self.peer_groups)}"
        if sizes:
            limits += f" with assets {' and '.join(sizes)}"
        return limits


def _points(size: float) -> str:
    return "1 point" if size == 1 else f"{size:g} points"


def _size(assets_m: float) -> str:
    return f"{assets_m / 1000:,.10g}bn" if assets_m >= 1000 else f"{assets_m:g}m"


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
    """Policies, with the scenarios, threshold sets and regions that they can name."""

    policies: Mapping[str, Policy]
    scenarios: Mapping[str, NamedScenario]
    thresholds: Mapping[str, ThresholdSet]
    regions: Mapping[str, tuple[str, ...]]

    @property
    def thresholds_in_use(self) -> dict[str, ThresholdSet]:
        """Return the threshold sets that the policies start from."""
        names = sorted({policy.thresholds for policy in self.policies.values()})
        return {name: self.thresholds[name] for name in names}

    def countries_of(self, policy: Policy) -> list[str]:
        """Return the codes of the countries that the policy names, alone or in a region."""
        codes: list[str] = []
        for name in policy.countries:
            region = region_named(name, self.regions)
            codes += self.regions[region] if region else [name]
        return codes

    def unknown_name_in(self, policy: Policy) -> str | None:
        """Return the key and the message for the first name in the policy that is not defined."""
        if policy.scenario not in self.scenarios:
            return f"scenario: {unknown_name('scenario', policy.scenario, self.scenarios)}"
        if policy.thresholds not in self.thresholds:
            return f"thresholds: {unknown_name('set', policy.thresholds, self.thresholds)}"
        for name in policy.countries:
            if not (region_named(name, self.regions) or country_code(name)):
                return f"countries: {unknown_area(name, list(self.regions))}"
        return None

    def require_peer_groups(self, known: Collection[str]) -> None:
        spellings = {group.lower() for group in known}
        for name, policy in self.policies.items():
            for group in policy.peer_groups:
                if group.lower() not in spellings:
                    hint = "; no bank has one"
                    if known:
                        hint = nearest(group, {each: each for each in known})
                    raise BaselmapError(
                        f"the policy {name!r} has the unknown peer group {group!r}{hint}."
                    )

    def absent_countries(self, present: Collection[str]) -> list[str]:
        """Return warnings: a mistyped code can be another country's, and would reach no bank."""
        warnings = []
        for name, policy in self.policies.items():
            for area in policy.countries:
                region = region_named(area, self.regions)
                if region and set(present).isdisjoint(self.regions[region]):
                    warnings.append(f"The policy {name!r} names {region}, which has no banks here.")
                elif not region and area not in present:
                    hint = nearest(area, {each: each for each in present}, "one that has")
                    warnings.append(
                        f"The policy {name!r} names {area} ({country_name(area)}), which has no "
                        f"banks here{hint}."
                    )
        return warnings
