"""Times baselmap on panels of three sizes, beside a bare read and a pandas script.

Every time is that of a fresh process, start-up included. Prints Markdown.
"""

import argparse
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import polars as pl
import psutil
from measure import assets_behind, files_parsed, refresh_steps, run_python
from polars.testing import assert_frame_equal

from baselmap.replication.demo.filings import synthetic_filings
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect

HERE = Path(__file__).parent
STATEMENTS = {"small": 56_000, "medium": 560_000, "large": 5_600_000}
RUNS = {"small": 3, "medium": 3, "large": 1}
SCRIPTS = {
    "shortfall": "The shortfall",
    "loans": "Loan pricing",
    "policies": "Policies",
    "report": "The report, on the small panel",
    "sources": "Public sources",
}
PARTS = (*STATEMENTS, "commands", *SCRIPTS)
STEPS_SHOWN = 9

LIBRARIES = "import dagster, duckdb, pandera.polars, polars, scipy.optimize"
SOME_ASSETS = """
import sys, pathlib
from baselmap.pipelines.runner import run_job
from baselmap.workspace.paths import Workspace
run_job(Workspace(pathlib.Path(sys.argv[1])), sys.argv[2:])
"""

IMPORT = "Importing the libraries"
READ = "Bare Polars read"
PANDAS = "pandas script"
BANKS = "CSV to representative banks"
WHOLE = "Whole refresh, in a new workspace"
FULL = "`refresh --full`, in a used one"
COST = "After a changed cost"
THRESHOLD = "After a changed threshold"
SHARE = "After a changed assumed share"
ADDED = "After one small added file"
# Each reaches further: representative banks only, each bank's shortfall, and its NSFR too.
CHANGES = {
    COST: "scenarios.basel3.term_premium_bp = 200",
    THRESHOLD: "thresholds.basel3.cet1_pct = 7.5",
    SHARE: "scenarios.basel3.corporate_deposit_share = 0.3",
}
RATIOS = {
    "Whole refresh over the bare read": (WHOLE, READ),
    "Whole refresh over importing the libraries": (WHOLE, IMPORT),
    "`refresh --full` over importing the libraries": (FULL, IMPORT),
    "Changed cost over a whole refresh": (COST, WHOLE),
    "Changed threshold over a whole refresh": (THRESHOLD, WHOLE),
    "Changed share over a whole refresh": (SHARE, WHOLE),
    "Added file over a whole refresh": (ADDED, WHOLE),
    "pandas script over CSV to representative banks": (PANDAS, BANKS),
}


def main():
    options, started = parse_options(), time.time()
    os.environ.pop("BASELMAP_CACHE", None)  # a new workspace starts with nothing
    sizes = [size for size in STATEMENTS if size in options.parts]
    panels = {size: panel_file(size, options) for size in dict.fromkeys(("small", *sizes))}
    if options.prepare:
        return
    print(
        f"{os.cpu_count()} cores, {psutil.virtual_memory().total / 1e9:.0f} GB, "
        f"{platform.system()} {platform.machine()}, Python {platform.python_version()}. "
        f"Panel: {options.panel.name if options.panel else 'synthetic filings'}."
    )
    if sizes:
        print_pipeline([Trial(size, panels[size], options).run() for size in sizes])
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        workspace = new_workspace(Path(folder) / "workspace", panels["small"])
        if {"commands", "report"} & set(options.parts):
            refresh(workspace)
        if "commands" in options.parts:
            time_commands(workspace)
        arguments = {
            "policies": [options.panel] if options.panel else [],
            "report": [workspace.root],
        }
        scripts = [name for name in SCRIPTS if name in options.parts]
        failed = [name for name in scripts if run_script(name, arguments.get(name, []))]
    progress(f"The benchmark took {(time.time() - started) / 60:.1f} minutes.")
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


def parse_options():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--parts", nargs="+", choices=PARTS, default=PARTS, help="what to run; by default all")
    add("--panel", type=Path, help="a CSV to repeat (long format, in thousands); else synthetic")
    add("--runs", type=int, help="runs to take the median of; by default 3, and 1 for large")
    add("--prepare", action="store_true", help="only write the panels")
    add(
        "--folder",
        type=Path,
        default=Path(tempfile.gettempdir()) / "baselmap-benchmark",
        help="where the panels are kept between runs (1.5 GB) and the workspaces made (15 GB)",
    )
    return parser.parse_args()


def progress(message):
    print(message, file=sys.stderr, flush=True)


def panel_file(size, options):
    """A panel of about this size, which is written only once."""
    origin = (
        options.panel.read_bytes() if options.panel else synthetic_filings().write_csv().encode()
    )
    path = options.folder / f"{size}-{hashlib.sha256(origin).hexdigest()[:8]}.csv"
    if not path.exists():
        progress(f"Writing {path}")
        path.parent.mkdir(parents=True, exist_ok=True)
        write_panel(draft := path.with_suffix(".part"), STATEMENTS[size], options.panel)
        draft.replace(path)
    return path


def write_panel(path, count, real_panel):
    if real_panel is None:
        synthetic_filings(count).write_csv(path)
        return
    panel = pl.read_csv(real_panel, infer_schema=False)
    with path.open("wb") as file:
        for copy in range(max(1, round(count / panel.height))):
            renamed(panel, copy).write_csv(file, include_header=copy == 0)


def renamed(panel, prefix):
    """With a suffix, a bank's copies would sort together and compress unrealistically well."""
    return panel.with_columns((f"{prefix}-" + pl.col("^(bank|parent)_id$")).name.keep())


def new_workspace(root, panel):
    shutil.rmtree(root, ignore_errors=True)
    workspace = Workspace(root.resolve())
    workspace.inbox.mkdir(parents=True)
    os.link(panel, workspace.inbox / "panel.csv")
    return workspace


def refresh(workspace, *flags):
    return run_python("-m", "baselmap", "refresh", *flags, "-w", workspace.root)


class Trial:
    """All the measurements on one panel. They take turns, so that load falls on all alike."""

    def __init__(self, size, panel, options):
        self.size, self.panel, self.options = size, panel, options
        self.spans = defaultdict(list)
        self.steps, self.statements, self.files_parsed = {}, 0, None

    def run(self):
        with tempfile.TemporaryDirectory(dir=self.options.folder) as folder:
            for number in range(self.options.runs or RUNS[self.size]):
                workspace = self._whole_work(Path(folder))
                self._changed_setting(workspace, COST)
                if number == 0 and self.size != "large":
                    self._other_changes(workspace)
        return self

    def median(self, work):
        spans = sorted(self.spans[work], key=lambda span: span.seconds)
        return spans[len(spans) // 2] if spans else None

    def _note(self, work, span):
        progress(f"{self.size}: {work}: {span.seconds:.1f} s, {span.peak_gb:.2f} GB")
        self.spans[work].append(span)

    def _whole_work(self, folder):
        references, theirs = HERE / "references.py", folder / "pandas_banks.csv"
        self._note(IMPORT, run_python("-c", LIBRARIES))
        self._note(READ, run_python(references, "floor", self.panel))
        self._note(PANDAS, run_python(references, "pandas", self.panel, theirs))
        workspace = new_workspace(folder / "workspace", self.panel)
        needed = assets_behind("representative_banks", workspace)
        self._note(BANKS, run_python("-c", SOME_ASSETS, workspace.root, *needed))
        workspace = new_workspace(workspace.root, self.panel)
        self._note(WHOLE, whole := refresh(workspace))
        self.steps[whole.start] = refresh_steps(workspace, whole)
        with connect(workspace) as connection:
            require_same_banks(connection, theirs)
            ((self.statements,),) = connection.sql("SELECT row_count FROM source_files").fetchall()
        if self.size == "small":
            self._note(FULL, refresh(workspace, "--full"))
        return workspace

    def _changed_setting(self, workspace, work):
        """Each change comes on top of those before it, so one setting differs each time."""
        lines = list(CHANGES.values())[: list(CHANGES).index(work) + 1]
        workspace.settings_file.write_text("\n".join(lines), "utf-8")
        self._note(work, refresh(workspace))

    def _other_changes(self, workspace):
        self._changed_setting(workspace, THRESHOLD)
        self._changed_setting(workspace, SHARE)
        few = pl.read_csv(self.panel, infer_schema=False, n_rows=100)
        renamed(few, "added").write_csv(workspace.inbox / "added.csv")
        self._note(ADDED, refresh(workspace))
        self.files_parsed = files_parsed(workspace)


def require_same_banks(connection, pandas_banks):
    expected = pl.read_csv(pandas_banks, infer_schema_length=None).sort("country", "year")
    ours = pl.DataFrame(connection.sql("FROM representative_banks ORDER BY country, year"))
    assert_frame_equal(ours.select(expected.columns), expected, rel_tol=1e-9, abs_tol=1e-9)


def print_table(title, corner, headers, rows):
    print(f"\n### {title}\n\n| {' | '.join((corner, *headers))} |\n|---|{'--:|' * len(headers)}")
    for name, cells in rows.items():
        print(f"| {' | '.join((name, *cells))} |", flush=True)


def print_pipeline(trials):
    counts = [f"{trial.statements:,}" for trial in trials]
    rows = {name: [ratio(trial, *pair) for trial in trials] for name, pair in RATIOS.items()}
    rows["Files parsed after one is added"] = [
        "" if trial.files_parsed is None else f"{trial.files_parsed} of 2" for trial in trials
    ]
    rows["Peak memory of a whole refresh, GB"] = [f"{t.median(WHOLE).peak_gb:.2f}" for t in trials]
    print_table("Ratios", "Statements", counts, rows)

    works = (WHOLE, FULL, *CHANGES, ADDED, BANKS, PANDAS, READ, IMPORT)
    rows = {work: [cell for t in trials for cell in figures(t.median(work))] for work in works}
    headers = [header for count in counts for header in (f"{count}: s", "CPU s", "GB")]
    print_table("Times", "Work", headers, rows)
    print_steps(trials, counts)


def ratio(trial, above, below):
    above, below = trial.median(above), trial.median(below)
    if not (above and below):
        return ""
    times = above.seconds / below.seconds
    return f"{times:.1f}" if times >= 2 else f"{times:.2f}"


def figures(span):
    if span is None:
        return "", "", ""
    return f"{span.seconds:.1f}", f"{span.cpu_seconds:.1f}", f"{span.peak_gb:.2f}"


def print_steps(trials, counts):
    wholes = [trial.median(WHOLE) for trial in trials]
    runs = [trial.steps[whole.start] for trial, whole in zip(trials, wholes, strict=True)]
    longest = sorted(runs[-1], key=lambda name: runs[-1][name].seconds)[-STEPS_SHOWN:]
    rows = defaultdict(list)
    for whole, steps in zip(wholes, runs, strict=True):
        for name in (name for name in runs[-1] if name in longest):
            rows[f"`{name}`"] += [f"{steps[name].seconds:.1f}", f"{steps[name].peak_gb:.2f}"]
        others = [step for name, step in steps.items() if name not in longest]
        rows[f"The other {len(others)} steps"] += [
            f"{sum(step.seconds for step in others):.1f}",
            f"{max(step.peak_gb for step in others):.2f}",
        ]
        start_up = min(step.start for step in steps.values()) - whole.start
        rest = whole.seconds - start_up - sum(step.seconds for step in steps.values())
        rows["Imports, checksums and Dagster's start"] += [f"{start_up:.1f}", ""]
        rows["Between the steps, and the summary"] += [f"{rest:.1f}", ""]
    headers = [header for count in counts for header in (f"{count}: s", "GB")]
    print_table("A whole refresh by step", "Step", headers, rows)


def time_commands(workspace):
    with connect(workspace) as connection:
        ((country,),) = connection.sql("SELECT max(country) FROM representative_banks").fetchall()
    where = ("-w", workspace.root)
    commands = {
        "--help": (),
        "status": where,
        "refresh --if-changed": where,
        "sql": ("FROM nsfr_estimates", *where),
        "what-if": ("--country", country, "--set", "term_premium_bp=200", *where),
    }
    rows = {}
    for name, arguments in commands.items():
        runs = (run_python("-m", "baselmap", *name.split(), *arguments) for _ in range(3))
        rows[f"`baselmap {name}`"] = [f"{sorted(run.seconds for run in runs)[1]:.2f}"]
    print_table("Commands, on the small panel", "Command", ["Seconds"], rows)


def run_script(name, arguments):
    """Its exit status. One that fails does not cost the figures of the others."""
    print(f"\n### {SCRIPTS[name]}\n", flush=True)
    return subprocess.run([sys.executable, HERE / f"{name}.py", *arguments]).returncode


if __name__ == "__main__":
    main()
