"""Array conventions of the bank models: one element per bank, and NaN for an undefined value."""

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]

BP = 1e-4


def ratio(
    numerator: Array | float, denominator: Array | float, otherwise: Array | float = np.nan
) -> Array:
    """The quotient where the denominator is positive, else `otherwise`."""
    positive = np.greater(denominator, 0)
    return np.where(positive, numerator / np.where(positive, denominator, 1.0), otherwise)
