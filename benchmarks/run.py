"""Times baselmap on panels of growing size, beside a bare read and a pandas script.

Every time is that of a fresh process, start-up included. Prints Markdown.
"""

import argparse
import os
import platform
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import polars as pl
import psutil
from measure import refresh_steps, run_python, seconds_to
from polars.testing import assert_frame_equal

from baselmap.replication.demo.filings import synthetic_filings
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse import connect

HERE = Path(__file__).parent
MODEL_BENCHMARKS = ("shortfall.py", "loans.py")


def main():
    options = parse_options()
    print(
        f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB, "
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}"
    )
    for size in sorted(options.sizes):
        with tempfile.TemporaryDirectory(prefix="baselmap-benchmark-") as folder:
            workspace = Workspace(Path(folder))
            time_panel(workspace, size, options.panel)
            if size == min(options.sizes):
                time_commands(workspace)
    for script in () if options.skip_models else MODEL_BENCHMARKS:
        print(f"\n## benchmarks/{script}\n", flush=True)
        subprocess.run([sys.executable, HERE / script], check=True)


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--sizes", type=int, nargs="+", default=[56_000, 560_000, 5_600_000], metavar="STATEMENTS"
    )
    parser.add_argument(
        "--panel",
        type=Path,
        metavar="CSV",
        help="a real panel (long format, in thousands) to repeat; else synthetic filings are used",
    )
    parser.add_argument("--skip-models", action="store_true", help="time the pipeline only")
    return parser.parse_args()


def write_panel(path, size, real_panel):
    """Write about this many statements, and return what they are."""
    if real_panel is None:
        synthetic_filings(size).write_csv(path)
        return f"{size:,} synthetic statements"
    panel = pl.read_csv(real_panel, infer_schema=False)
    copies = max(1, round(size / panel.height))
    with path.open("wb") as file:
        for copy in range(copies):
            # With a suffix, a bank's copies would sort together and compress unrealistically well.
            ids = (f"{copy}-" + pl.col("^(bank|parent)_id$")).name.keep()
            panel.with_columns(ids).write_csv(file, include_header=copy == 0)
    return f"{copies * panel.height:,} statements: {real_panel.name} times {copies}"


def time_panel(workspace, size, real_panel):
    workspace.inbox.mkdir()
    panel, pandas_banks = workspace.inbox / "panel.csv", workspace.root / "pandas_banks.csv"
    print(f"\n## {write_panel(panel, size, real_panel)}\n", flush=True)
    floor = run_python(HERE / "references.py", "floor", panel)
    pandas = run_python(HERE / "references.py", "pandas", panel, pandas_banks)
    refresh = run_python("-m", "baselmap", "refresh", "-w", workspace.root)
    require_same_banks(workspace, pandas_banks)
    steps = refresh_steps(workspace, refresh)
    totals = {"**whole refresh**": refresh, "Polars read (floor)": floor, "pandas script": pandas}
    print("| Step | Seconds | Peak GB |\n|---|--:|--:|")
    for name, span in (steps | totals).items():
        print(f"| {name} | {span.seconds:.2f} | {span.peak_gb:.2f} |")
    seconds = seconds_to("representative_banks", workspace, refresh, steps)
    print(
        f"\nCSV to representative banks: {seconds:.2f} s, {seconds / floor.seconds:.1f} times the "
        f"floor. pandas takes {pandas.seconds / seconds:.1f} times as long, for the same banks.",
        flush=True,
    )


def require_same_banks(workspace, pandas_banks):
    expected = pl.read_csv(pandas_banks, infer_schema_length=None).sort("country", "year")
    with connect(workspace) as connection:
        ours = pl.DataFrame(connection.sql("FROM representative_banks ORDER BY country, year"))
    assert_frame_equal(ours.select(expected.columns), expected, rel_tol=1e-9, abs_tol=1e-9)


def time_commands(workspace):
    with connect(workspace) as connection:
        ((country,),) = connection.sql("SELECT max(country) FROM representative_banks").fetchall()
    where = ("-w", workspace.root)
    commands = [
        ("--help",),
        ("sql", "FROM nsfr_estimates", *where),
        ("what-if", "--country", country, "--set", "term_premium_bp=200", *where),
    ]
    print("\n| Command | Seconds, median of 5 |\n|---|--:|")
    for command in commands:
        runs = [run_python("-m", "baselmap", *command).seconds for _ in range(5)]
        print(f"| baselmap {command[0]} | {statistics.median(runs):.2f} |", flush=True)


if __name__ == "__main__":
    main()
