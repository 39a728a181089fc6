"""The NSFR (King 2010, equation 16; King 2013, equation 1) and what describes a balance sheet."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from baselmap.models.arrays import Array, ratio
from baselmap.models.nsfr.buckets import Buckets, total
from baselmap.models.scenario import RatioAssumptions
from baselmap.schemas.buckets import ASF_DIFFERENCE, FUNDING, GOVERNMENT_SECURITIES

_AVAILABLE = (*FUNDING, ASF_DIFFERENCE)


@dataclass(frozen=True)
class StableFunding:
    """Available and required stable funding, in the unit of the buckets."""

    available: Array
    required: Array
    target_nsfr: float

    @property
    def nsfr(self) -> Array:
        return ratio(self.available, self.required)

    @property
    def surplus(self) -> Array:
        """Stable funding beyond what the target needs."""
        return self.available - self.target_nsfr * self.required

    @property
    def shortfall(self) -> Array:
        return np.maximum(-self.surplus, 0)

    @property
    def gap(self) -> Array:
        return np.maximum(self.target_nsfr - self.nsfr, 0)


def weighted(buckets: Buckets, scenario: RatioAssumptions) -> Buckets:
    """Each bucket times its factor."""
    return {name: amount * scenario.weight(name) for name, amount in buckets.items()}


def stable_funding(buckets: Buckets, scenario: RatioAssumptions) -> StableFunding:
    """ASF and RSF of a balance sheet, or of a change to some of its buckets."""
    parts = weighted(buckets, scenario)
    return StableFunding(
        available=total(parts, (name for name in parts if name in _AVAILABLE)),
        required=total(parts, (name for name in parts if name not in _AVAILABLE)),
        target_nsfr=scenario.target_nsfr,
    )


def liquid_assets(buckets: Buckets) -> Array:
    """Cash, government, agency and other short securities (King 2013, Table 3)."""
    return total(
        buckets, ("cash", *GOVERNMENT_SECURITIES, "agency_securities", "short_other_securities")
    )


def herfindahl(amounts: Sequence[Array]) -> Array:
    """Concentration, from 0 for equal amounts to 1 for a single one (King 2013, Table 8)."""
    whole, even = np.sum(amounts, axis=0), 1 / len(amounts)
    squared_shares: Array = np.sum([ratio(amount, whole) ** 2 for amount in amounts], axis=0)
    return (squared_shares - even) / (1 - even)
