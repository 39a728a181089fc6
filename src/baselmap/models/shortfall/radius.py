"""The solution radius (Torchiani et al. 2017, section 6).

If each margin m and adjustment cost a can move by the fraction r, a unit cost a - m can move by
r (|a| + |m|). A change d to the portfolio then costs, at the least,

    costs @ d - r sizes @ |d|,   where sizes = |a| + |m|.

The portfolio stays optimal while no feasible change makes this negative. It is concave in d, so
only the edges that leave the portfolio's vertex need a look. A degenerate vertex, such as a
compliant bank's, has several bases: the edges of them all count, but only the feasible ones.
"""

import numpy as np
import polars as pl

from baselmap.models.shortfall.programme import Floats, Mask, Programme, without_noise


def solution_radius(programme: Programme, sizes: Floats, values: Floats) -> Floats:
    """Each bank's radius, from 0 to 1; NaN with no solution, or with too many bases to search."""
    positive = values > 0
    # The radius depends only on which variables are positive, and few such patterns occur.
    patterns = pl.DataFrame(list(positive)).with_row_index("bank")
    radius = np.full(values.shape[1], np.nan)
    solved = patterns.filter(~np.isnan(values[0]))
    for banks in solved.group_by(pl.exclude("bank")).agg("bank")["bank"]:
        radius[banks.to_numpy()] = _radius_at_vertex(programme, sizes, positive[:, banks[0]])
    return radius


def _radius_at_vertex(programme: Programme, sizes: Floats, held: Mask) -> float:
    bases = programme.bases(held)
    if bases is None or not len(bases.columns):
        return np.nan
    # Axes: basis, basic variable, entering variable. The held variables lead each basis.
    moves = without_noise(-bases.inverses @ programme.matrix)
    feasible = (moves[:, held.sum() :] >= 0).all(axis=1)
    swing = sizes + np.einsum("br,brc->bc", sizes[bases.columns], np.abs(moves))
    entering = ~(bases.columns[:, :, None] == np.arange(len(sizes))).any(axis=1)
    edges = feasible & entering & (swing > 0)
    reach = without_noise(bases.reduced_costs[edges]) / swing[edges]
    return max(float(reach.min(initial=1.0)), 0.0)
