"""What meeting the NSFR does to the net interest margin (King 2013, sections 5.3 and 5.6)."""

from dataclasses import dataclass

import numpy as np

from baselmap.models.arrays import BP, Array, ratio
from baselmap.models.nsfr.buckets import BucketedBank, Buckets, total
from baselmap.models.nsfr.ladder import Strategy
from baselmap.models.scenario import Scenario
from baselmap.schemas.buckets import LOANS, SECURITIES


@dataclass(frozen=True)
class MarginImpact:
    """The net interest margin, as a fraction of interest-earning assets."""

    before: Array
    after: Array

    @property
    def change_bp(self) -> Array:
        return (self.after - self.before) / BP


def earning_assets(buckets: Buckets, scenario: Scenario) -> Array:
    """Cash, loans and securities; interbank claims too if the scenario says so."""
    interbank = ["interbank_claims"] if scenario.interbank_claims_earn_interest else []
    return total(buckets, ["cash", *LOANS, *SECURITIES, *interbank])


def margin_impact(bank: BucketedBank, strategy: Strategy, scenario: Scenario) -> MarginImpact:
    """The strategy's cost comes out of net interest income; earning assets change with it."""
    net_interest_income = bank.interest_income - bank.interest_expense
    return MarginImpact(
        ratio(net_interest_income, earning_assets(strategy.before, scenario)),
        ratio(net_interest_income - strategy.yearly_cost, earning_assets(strategy.after, scenario)),
    )


def rwa_freed(rwa: Array, strategy: Strategy, scenario: Scenario) -> Array:
    """King (2010), equation 19."""
    return np.minimum(scenario.rwa_relief_share * strategy.derisked, rwa)


def capital_ratio_gain(bank: BucketedBank, strategy: Strategy, scenario: Scenario) -> Array:
    """The rise in equity over RWA if the bank keeps the equity that the strategy frees."""
    rwa_after = bank.rwa - rwa_freed(bank.rwa, strategy, scenario)
    return ratio(strategy.after["equity"], rwa_after) - bank.capital_ratio
