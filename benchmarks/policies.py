"""What ten policies add to a refresh, and how long `baselmap price-policy` takes.

Run it as `python benchmarks/policies.py [FILE [RUNS]]`, where the file is a panel or a download
such as FR Y-9C. Without one it uses synthetic filings.
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

from measure import refresh_steps, run_python

from baselmap.replication.demo.filings import synthetic_filings
from baselmap.workspace.paths import Workspace

RUNS = int(sys.argv[2]) if sys.argv[2:] else 3
SYNTHETIC_STATEMENTS = 40_000
TEN_POLICIES = """
[policies]
buffer = { capital_increase_pp = 2.5 }
leverage = { leverage_increase_pp = 1, mm_offset_share = 0.5 }
minimum = { capital_increase_pp = 2.5, headroom_kept_share = 0 }
floor = { output_floor_pct = 72.5, scenario = "king_2010" }
weights = { rwa_change_pct = 20, min_assets_m = 100_000 }
relief = { rwa_change_pct = -10, max_assets_m = 10_000, thresholds = "higher_capital" }
national = { capital_increase_pp = 1, countries = ["US"], headroom_kept_share = 0.5 }
funding = { nsfr_increase_pp = 10 }
funding_floor = { nsfr_increase_pp = 20, headroom_kept_share = 0, scenario = "king_2013" }
package = { capital_increase_pp = 1, rwa_change_pct = 9, nsfr_increase_pp = 5 }
"""
TENTHS = ",".join(str(number / 10) for number in range(1, 11))
QUESTIONS = {
    "--policy buffer": ["--policy", "buffer"],
    "--policy package": ["--policy", "package"],
    "--policy buffer --by bank": ["--policy", "buffer", "--by", "bank"],
    # Each combination changes the rules, so that none shares its pass through the banks.
    "a sweep of 100": ["--capital-increase-pp", TENTHS, "--leverage-increase-pp", TENTHS],
}


def first_refresh(root, panel, settings):
    """Seconds of a refresh with nothing to reuse, and of its step for policies."""
    shutil.rmtree(root, ignore_errors=True)
    workspace = Workspace(root)
    workspace.inbox.mkdir(parents=True)
    shutil.copy(panel, workspace.inbox)
    workspace.settings_file.write_text(settings, "utf-8")
    refresh = run_python("-m", "baselmap", "refresh", "-w", root)
    return refresh.seconds, refresh_steps(workspace, refresh)["policy_impacts"].seconds


def main(folder):
    root, panel = folder / "workspace", folder / "synthetic.csv"
    if sys.argv[1:]:
        panel = Path(sys.argv[1])
    else:
        synthetic_filings(SYNTHETIC_STATEMENTS).write_csv(panel)
    # In turns, so that a change in the machine's load falls on both.
    runs = [[first_refresh(root, panel, text) for text in ("", TEN_POLICIES)] for _ in range(RUNS)]
    (one, one_step), (eleven, eleven_step) = (
        map(statistics.median, zip(*alike, strict=True)) for alike in zip(*runs, strict=True)
    )
    print(f"| {panel.name} | Seconds, median of {RUNS} |\n|---|--:|")
    print(f"| refresh with the built-in policy (its step) | {one:.2f} ({one_step:.2f}) |")
    print(f"| refresh with ten more (their step) | {eleven:.2f} ({eleven_step:.2f}) |")
    for name, flags in QUESTIONS.items():
        command = ("-m", "baselmap", "price-policy", *flags, "-w", root)
        seconds = statistics.median(run_python(*command).seconds for _ in range(RUNS))
        print(f"| price-policy, {name} | {seconds:.2f} |")
    print(f"\nTen policies add {eleven / one - 1:.0%} to a refresh.")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="baselmap-benchmark-") as temporary:
        main(Path(temporary))
