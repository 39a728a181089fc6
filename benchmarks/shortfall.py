"""Time the shortfall of 100,000 synthetic banks against a loop over scipy's linprog.

Run it as `python benchmarks/shortfall.py`. The loop is timed on a sample and finds only the
portfolio; baselmap's time also covers its checks, the isolated costs and the solution radius.
"""

import time

import numpy as np
import polars as pl
from scipy.optimize import linprog

from baselmap.models.frames import arrays
from baselmap.models.shortfall.portfolio import Problem
from baselmap.models.shortfall.positions import resolve_positions
from baselmap.models.shortfall.ratios import QUANTITIES, RATIOS
from baselmap.models.shortfall.thresholds import DEFAULT_THRESHOLDS, resolve_thresholds
from baselmap.shortfall import solve_banks

BANKS = 100_000
SAMPLE = 1_000


def synthetic_banks(count: int) -> pl.DataFrame:
    """Banks scattered around all six thresholds, so that most miss at least one."""
    draw = np.random.default_rng(0).uniform
    exposure = 10 ** draw(2, 6, count)
    rwa = exposure * draw(0.2, 0.8, count)
    outflows = exposure * draw(0.05, 0.3, count)
    required = exposure * draw(0.3, 0.8, count)
    cet1 = rwa * draw(0.04, 0.16, count)
    tier1 = cet1 + rwa * draw(0, 0.02, count)
    return pl.DataFrame(
        {
            "cet1_capital_m": cet1,
            "tier1_capital_m": tier1,
            "total_capital_m": tier1 + rwa * draw(0, 0.03, count),
            "rwa_m": rwa,
            "leverage_exposure_m": exposure,
            "hqla_m": outflows * draw(0.5, 1.8, count),
            "net_cash_outflows_m": outflows,
            "available_stable_funding_m": required * draw(0.8, 1.3, count),
            "required_stable_funding_m": required,
        }
    )


def linprog_loop(banks: pl.DataFrame) -> tuple[list[float], float]:
    """Each bank's cost, and the seconds that the loop alone took."""
    minima = resolve_thresholds({})[DEFAULT_THRESHOLDS].thresholds.minima_pct().ravel()
    programme = Problem(tuple(minima), resolve_positions({})).programme
    costs, rows = programme.costs[len(RATIOS) :], programme.matrix[:, len(RATIOS) :]
    quantities = arrays(banks, QUANTITIES)
    bounds = np.array([r.headroom(quantities, m) for r, m in zip(RATIOS, minima, strict=True)]).T
    started = time.perf_counter()
    found = [linprog(costs, rows[:-1], bound, rows[-1:], [0]).fun for bound in bounds]
    return found, time.perf_counter() - started


def main() -> None:
    banks = synthetic_banks(BANKS)
    started = time.perf_counter()
    results = solve_banks(banks)
    seconds = time.perf_counter() - started
    costs, sample_seconds = linprog_loop(banks.head(SAMPLE))
    loop_seconds = sample_seconds * BANKS / SAMPLE
    sample = results.head(SAMPLE)
    gap = ((sample["cost_m"] - pl.Series(costs)) / sample["leverage_exposure_m"]).abs().max()
    short = (results["cost_m"] > 0).mean()
    print(f"| Shortfall of {BANKS:,} synthetic banks, {short:.0%} short | |\n|---|--:|")
    print(f"| baselmap, seconds | {seconds:.2f} |")
    print(f"| `linprog` loop, scaled up from {SAMPLE:,} banks, seconds | {loop_seconds:.0f} |")
    print(f"| Times as fast | {loop_seconds / seconds:.0f} |")
    print(f"| Largest difference in cost, over exposure | {gap:.0e} |")


if __name__ == "__main__":
    main()
