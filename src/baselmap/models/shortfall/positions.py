"""The positions that a compliance portfolio can hold (the paper's Figures 1 and 2)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from baselmap.models.shortfall.thresholds import parameters
from baselmap.schemas.section import Section

Kind = Literal["hqla", "asset", "debt", "tier2", "additional_tier1", "cet1"]
WeightPct = Annotated[float, Field(ge=0, le=100, strict=True)]

# A forgotten weight would flatter a position in silence, so a new one must state all of its kind's.
_WEIGHTS: dict[Kind, set[str]] = {
    "hqla": {"risk_weight_pct", "haircut_pct", "rsf_pct"},
    "asset": {"risk_weight_pct", "inflow_pct", "rsf_pct"},
    "debt": {"outflow_pct", "asf_pct"},
}
_PRICES = {"margin_pct", "adjustment_cost_pct"}
_LIMITS = {"max_volume_m", "max_exposure_pct"}


class PositionOverlay(Section):
    """A [shortfall.positions.NAME] section: a new position, or changes to a built-in one.

    A new position states its kind, margin, adjustment cost and every weight of its kind.
    """

    kind: Kind | None = None
    """What the position is: a liquid asset, another asset, debt, or a tier of capital."""
    margin_pct: Annotated[float, Field(ge=-100, le=100, strict=True)] | None = None
    """Yearly profit per unit held; negative for a cost."""
    adjustment_cost_pct: WeightPct | None = None
    """One-off cost per unit added."""
    risk_weight_pct: Annotated[float, Field(ge=0, le=1250, strict=True)] | None = None
    """Risk weight (hqla and asset)."""
    haircut_pct: WeightPct | None = None
    """LCR haircut (hqla)."""
    inflow_pct: WeightPct | None = None
    """LCR inflow per unit held (asset)."""
    outflow_pct: WeightPct | None = None
    """LCR outflow per unit owed (debt)."""
    rsf_pct: WeightPct | None = None
    """Required stable funding factor (hqla and asset)."""
    asf_pct: WeightPct | None = None
    """Available stable funding factor (debt). Capital counts in full."""
    max_volume_m: Annotated[float, Field(ge=0, strict=True)] | None = None
    """Most that a bank can add; 0 takes the position off the market."""
    max_exposure_pct: Annotated[float, Field(ge=0, strict=True)] | None = None
    """Most that a bank can add, in per cent of its leverage exposure."""


@dataclass(frozen=True)
class Position:
    """A position with all its parameters."""

    name: str
    kind: Kind
    margin_pct: float
    adjustment_cost_pct: float
    risk_weight_pct: float = 0
    haircut_pct: float = 0
    inflow_pct: float = 0
    outflow_pct: float = 0
    rsf_pct: float = 0
    asf_pct: float = 100
    max_volume_m: float | None = None
    max_exposure_pct: float | None = None

    @property
    def column(self) -> str:
        return f"added_{self.name}_m"

    @property
    def is_custom(self) -> bool:
        return self.name not in parameters("positions")

    @property
    def is_asset(self) -> bool:
        return self.kind in ("hqla", "asset")

    @property
    def is_offered(self) -> bool:
        return 0 not in (self.max_volume_m, self.max_exposure_pct)

    @property
    def is_limited(self) -> bool:
        return (self.max_volume_m, self.max_exposure_pct) != (None, None)

    @property
    def unit_cost(self) -> float:
        """The paper's a - m."""
        return (self.adjustment_cost_pct - self.margin_pct) / 100

    @property
    def effects(self) -> dict[str, float]:
        """What one unit adds to the nine quantities (equation 3). Those left out do not move."""
        if self.is_asset:
            return {
                "rwa_m": self.risk_weight_pct / 100,
                "leverage_exposure_m": 1,
                "hqla_m": 1 - self.haircut_pct / 100 if self.kind == "hqla" else 0,
                "net_cash_outflows_m": -self.inflow_pct / 100,
                "required_stable_funding_m": self.rsf_pct / 100,
            }
        return {
            "cet1_capital_m": float(self.kind == "cet1"),
            "tier1_capital_m": float(self.kind in ("cet1", "additional_tier1")),
            "total_capital_m": float(self.kind != "debt"),
            "net_cash_outflows_m": self.outflow_pct / 100,
            "available_stable_funding_m": self.asf_pct / 100,
        }


def resolve_positions(overlays: Mapping[str, PositionOverlay]) -> tuple[Position, ...]:
    """The seven capital-market positions and the user's. Raises ValueError for a faulty one."""
    positions = tuple(
        _resolve(name, overlays.get(name, PositionOverlay()))
        for name in {**parameters("positions"), **overlays}
    )
    if {position.is_asset for position in positions if position.is_offered} != {True, False}:
        raise ValueError("a portfolio cannot balance: leave an asset and a source of funds open")
    return positions


def _resolve(name: str, overlay: PositionOverlay) -> Position:
    if name in ("custom_assets", "custom_funding"):
        raise ValueError(f"position {name!r} has the name of a total; choose another")
    built_in = parameters("positions").get(name, {})
    given = built_in | overlay.model_dump(exclude_none=True)
    if "kind" not in given:
        known = ", ".join(parameters("positions"))
        raise ValueError(f"position {name!r} needs a kind, as it is not built in ({known})")
    kind = given.pop("kind")
    if kind != built_in.get("kind", kind):
        raise ValueError(f"position {name!r} is built in and keeps its kind; choose another name")
    needed = _PRICES | _WEIGHTS.get(kind, set())
    if missing := needed - given.keys():
        raise ValueError(f"position {name!r} needs {', '.join(sorted(missing))}")
    if stray := given.keys() - needed - _LIMITS:
        raise ValueError(f"position {name!r} of kind {kind} has no {', '.join(sorted(stray))}")
    return Position(name, kind, **given)
