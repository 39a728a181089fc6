"""Key-metrics reports whose figures cannot all be in one unit."""

import polars as pl

# Our assumption. A slip of unit is a factor of 1,000, so the bands can leave room for odd banks:
# promotional lenders report stable funding of four times their exposure, and a securities
# depository liquid assets of nine times.
_POSSIBLE_RATIOS = {
    ("tier1_capital", "leverage_exposure"): (0.0005, 1),
    ("cet1_capital", "tier1_capital"): (0.01, 100),
    ("total_capital", "tier1_capital"): (0.01, 100),
    ("rwa", "leverage_exposure"): (0.002, 20),
    ("hqla", "leverage_exposure"): (0.001, 20),
    ("hqla", "net_cash_outflows"): (0.025, 500),
    ("available_stable_funding", "leverage_exposure"): (0.01, 20),
    ("available_stable_funding", "required_stable_funding"): (0.02, 100),
}

UNIT_ERROR_FACTOR = 100
"""No bank's size changes by this factor from one statement to the next."""


def scale_conflict() -> pl.Expr:
    """The first pair of positive figures with an impossible ratio, in words; else NULL."""
    conflicts = []
    for (top, bottom), (lowest, highest) in _POSSIBLE_RATIOS.items():
        numerator, denominator = pl.col(f"{top}_m"), pl.col(f"{bottom}_m")
        ratio = numerator / denominator
        impossible = (numerator > 0) & (denominator > 0) & ~ratio.is_between(lowest, highest)
        words = pl.format(f"{top} is {{}} times {bottom}", ratio.round_sig_figs(3))
        conflicts.append(pl.when(impossible).then(words))
    return pl.coalesce(conflicts).alias("scale_conflict")
