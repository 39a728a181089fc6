"""Meeting the NSFR: the levers, and pulling them in order.

King (2010), Figure 1; King (2013), sections 3.2, 3.3 and 5.2.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from baselmap.models.arrays import BP, Array, Mask, ratio
from baselmap.models.nsfr.buckets import Buckets, total
from baselmap.models.nsfr.ratio import stable_funding
from baselmap.models.scenario import LeverName, Scenario
from baselmap.schemas.buckets import (
    CORPORATE_LOANS,
    DEPOSITS,
    GOVERNMENT_SECURITIES,
    LOANS,
    OFF_BALANCE_SHEET,
    OTHER_SECURITIES,
    RETAIL_LOANS,
    SECURITIES,
    SHORT_DEBT,
    WHOLESALE_FUNDING,
)

_SHORT_LOANS = ("short_corporate_loans", "short_retail_loans")
_LONG_LOANS = ("long_corporate_loans", "long_retail_loans")
_SHORT_SECURITIES = ("short_government_securities", "short_other_securities")


@dataclass(frozen=True)
class Lever:
    """One way to change a balance sheet `b` under a scenario `s`."""

    direction: Callable[[Buckets, Scenario], Buckets]
    """The change in each bucket per unit moved."""
    room: Callable[[Buckets, Scenario], Array]
    """How far the lever's limit allows it to move; linear in the buckets."""
    cost_bp: Callable[[Scenario], float]
    """The yearly cost per unit moved."""
    frees_rwa: bool = False
    limits_final_mix: bool = False
    """Whether the limit also binds on what the other levers leave behind."""


def _shares(b: Buckets, names: Sequence[str]) -> list[Array]:
    whole = total(b, names)
    return [ratio(b[name], whole, 1 / len(names)) for name in names]


def _grow(b: Buckets, names: Sequence[str]) -> Buckets:
    return dict(zip(names, _shares(b, names), strict=True))


def _shrink(b: Buckets, names: Sequence[str]) -> Buckets:
    return {name: -share for name, share in _grow(b, names).items()}


def _swap(b: Buckets, sources: Sequence[str], targets: Sequence[str]) -> Buckets:
    """Each source bucket moves, pro rata, into its own target."""
    return _shrink(b, sources) | dict(zip(targets, _shares(b, sources), strict=True))


def _buy_government_bonds(b: Buckets, s: Scenario) -> Buckets:
    """New bonds have the maturities of the securities already held."""
    dated = total(b, GOVERNMENT_SECURITIES + OTHER_SECURITIES)
    short = ratio(total(b, _SHORT_SECURITIES), dated, s.short_securities_share)
    return dict(zip(GOVERNMENT_SECURITIES, (short, 1 - short), strict=True))


def _up_to(share: float, b: Buckets, part: Sequence[str], whole: Sequence[str]) -> Array:
    return share * total(b, whole) - total(b, part)


LEVERS: dict[LeverName, Lever] = {
    "extend_wholesale_funding": Lever(
        lambda b, s: _swap(b, ["short_wholesale_funding"], ["long_wholesale_funding"]),
        lambda b, s: _up_to(
            1 - s.min_short_wholesale_share, b, ["long_wholesale_funding"], WHOLESALE_FUNDING
        ),
        lambda s: s.term_premium_bp,
    ),
    "switch_to_government_securities": Lever(
        lambda b, s: _swap(b, OTHER_SECURITIES, GOVERNMENT_SECURITIES),
        lambda b, s: _up_to(
            s.max_government_securities_share, b, GOVERNMENT_SECURITIES, SECURITIES
        ),
        lambda s: s.opportunity_cost_bp,
        frees_rwa=True,
    ),
    "sell_other_assets": Lever(
        lambda b, s: _shrink(b, ["other_assets"]) | _buy_government_bonds(b, s),
        lambda b, s: s.max_other_assets_sold_share * b["other_assets"],
        lambda s: s.opportunity_cost_bp + s.excess_return_bp,
        frees_rwa=True,
    ),
    "shorten_securities": Lever(
        lambda b, s: _swap(b, ["long_other_securities"], ["short_other_securities"]),
        lambda b, s: _up_to(
            s.max_short_securities_share, b, ["short_other_securities"], OTHER_SECURITIES
        ),
        lambda s: s.shortening_cost_bp,
        limits_final_mix=True,
    ),
    "shift_retail_to_corporate": Lever(
        lambda b, s: _swap(b, RETAIL_LOANS, CORPORATE_LOANS),
        lambda b, s: _up_to(
            s.max_corporate_loan_share, b, CORPORATE_LOANS, CORPORATE_LOANS + RETAIL_LOANS
        ),
        lambda s: s.retail_to_corporate_cost_bp,
        limits_final_mix=True,
    ),
    "shorten_loans": Lever(
        lambda b, s: _swap(b, _LONG_LOANS, _SHORT_LOANS),
        lambda b, s: _up_to(s.max_short_loan_share, b, _SHORT_LOANS, _SHORT_LOANS + _LONG_LOANS),
        lambda s: s.shortening_cost_bp,
        limits_final_mix=True,
    ),
    "switch_securities_to_cash": Lever(
        lambda b, s: _shrink(b, OTHER_SECURITIES) | _grow(b, ["cash"]),
        lambda b, s: total(b, OTHER_SECURITIES),
        lambda s: s.opportunity_cost_bp,
        frees_rwa=True,
    ),
    "issue_long_debt": Lever(
        lambda b, s: _grow(b, ["long_wholesale_funding"]) | _buy_government_bonds(b, s),
        lambda b, s: np.asarray(np.inf),
        lambda s: s.credit_spread_bp,
    ),
    "raise_deposits": Lever(
        lambda b, s: _grow(b, DEPOSITS) | _shrink(b, SHORT_DEBT),
        lambda b, s: s.max_deposit_growth_share * total(b, DEPOSITS),
        lambda s: s.deposit_premium_bp,
    ),
    "raise_equity": Lever(
        lambda b, s: _grow(b, ["equity"]) | _shrink(b, SHORT_DEBT),
        lambda b, s: s.max_equity_growth_share * b["equity"],
        lambda s: s.equity_premium_bp,
    ),
    "shrink_loans": Lever(
        lambda b, s: _shrink(b, LOANS) | _shrink(b, SHORT_DEBT),
        lambda b, s: s.max_loans_shed_share * total(b, LOANS),
        lambda s: s.loan_margin_bp,
    ),
    "sell_trading_assets": Lever(
        lambda b, s: _shrink(b, ["trading_assets"]) | _shrink(b, SHORT_DEBT),
        lambda b, s: s.max_trading_assets_sold_share * b["trading_assets"],
        lambda s: s.trading_margin_bp,
    ),
    "cut_contingent_liabilities": Lever(
        lambda b, s: _shrink(b, OFF_BALANCE_SHEET),
        lambda b, s: s.max_contingent_cut_share * total(b, OFF_BALANCE_SHEET),
        lambda s: s.commitment_fee_bp,
    ),
}


# Factors that cancel can leave a gain of rounding size, which must not count as one.
_NO_GAIN = 1e-12


@dataclass(frozen=True)
class Step:
    """One lever's move, in the unit of the buckets."""

    lever: LeverName
    amount: Array
    direction: Buckets
    yearly_cost: Array
    after: Buckets

    @property
    def derisked(self) -> Array:
        """The amount moved into assets without a risk weight."""
        return self.amount * LEVERS[self.lever].frees_rwa


@dataclass(frozen=True)
class Strategy:
    """A sequence of moves from one balance sheet to another."""

    before: Buckets
    steps: tuple[Step, ...]
    falls_short: Mask

    @property
    def after(self) -> Buckets:
        return self.steps[-1].after if self.steps else self.before

    @property
    def yearly_cost(self) -> Array:
        return sum((step.yearly_cost for step in self.steps), 0 * self.before["equity"])

    @property
    def derisked(self) -> Array:
        return sum((step.derisked for step in self.steps), 0 * self.before["equity"])


def pull_levers_in_order(buckets: Buckets, scenario: Scenario) -> Strategy:
    """Pull each lever up to its limit, and stop exactly at the target."""
    missing = stable_funding(buckets, scenario).shortfall
    steps: list[Step] = []
    current = buckets
    for name in scenario.levers:
        direction = LEVERS[name].direction(current, scenario) if missing.any() else {}
        gain = stable_funding(direction, scenario).surplus
        gain = np.where(gain > _NO_GAIN, gain, 0.0)
        needed = ratio(missing, gain, 0 * missing)
        amount = np.minimum(needed, _capacity(name, direction, current, scenario))
        missing = np.where((gain > 0) & (amount == needed), 0.0, missing - gain * amount)
        steps.append(pull(name, amount, direction, current, scenario))
        current = steps[-1].after
    return Strategy(buckets, tuple(steps), missing > 0)


def pull(
    name: LeverName, amount: Array, direction: Buckets, buckets: Buckets, scenario: Scenario
) -> Step:
    """Move an amount along a lever's direction."""
    after = buckets | {
        bucket: buckets[bucket] + amount * change for bucket, change in direction.items()
    }
    return Step(name, amount, direction, amount * LEVERS[name].cost_bp(scenario) * BP, after)


def _capacity(name: LeverName, direction: Buckets, buckets: Buckets, scenario: Scenario) -> Array:
    """The lever's room, or less if a bucket would run out first."""
    capacity = LEVERS[name].room(buckets, scenario)
    for bucket, change in direction.items():
        capacity = np.minimum(capacity, ratio(buckets[bucket], -change, np.inf))
    return np.maximum(capacity, 0)
