"""Time and peak memory of pricing a million different synthetic loans under each rule.

Run it as `python benchmarks/loans.py [LOANS]`.
"""

import sys
import time

import numpy as np

from baselmap.loans import Loans, price_loans
from baselmap.models.loans.rules import BUILT_IN_RULES


def synthetic_loans(count: int) -> Loans:
    random = np.random.default_rng(2003)
    return Loans(
        pd_pct=10 ** random.uniform(-2, 1.5, count),
        lgd_pct=random.uniform(10, 90, count),
        correlation=random.uniform(0.03, 0.4, count),
        cost_of_capital_pct=random.uniform(2, 15, count),
    )


def peak_memory_mb() -> float:
    if sys.platform == "win32":
        import psutil

        return float(psutil.Process().memory_info().peak_wset) / 1e6
    import resource

    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit / 1e6


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000
    loans = synthetic_loans(count)
    print(f"| Pricing {count:,} synthetic loans | |\n|---|--:|")
    for rule in BUILT_IN_RULES:
        started = time.perf_counter()
        price_loans(loans, rule)
        print(f"| `{rule}`, seconds | {time.perf_counter() - started:.1f} |")
    print(f"| Peak memory, GB | {peak_memory_mb() / 1000:.2f} |")


if __name__ == "__main__":
    main()
