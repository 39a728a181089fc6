"""Time and memory of a Python process, and of each step of a refresh."""

import contextlib
import os
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass

import dagster as dg
import psutil

from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.job import job_definitions

SAMPLING_SECONDS = 0.025  # sampling faster takes processor time from what is measured


@dataclass(frozen=True)
class Span:
    """A stretch of a process's life, with samples of (time, resident bytes)."""

    start: float
    end: float
    samples: list[tuple[float, int]]
    cpu_seconds: float | None = None

    @property
    def seconds(self):
        return self.end - self.start

    @property
    def peak_gb(self):
        during = (size for at, size in self.samples if self.start <= at <= self.end)
        return max(during, default=0) / 1e9


def run_python(*arguments):
    """Run a fresh interpreter to its end. It must succeed."""
    samples = []
    with tempfile.TemporaryFile() as output:
        start, cpu_before = time.time(), _childrens_cpu_seconds()
        process = subprocess.Popen([sys.executable, *arguments], stdout=output, stderr=output)
        sampler = threading.Thread(target=_sample_memory, args=(process, samples))
        sampler.start()
        process.wait()
        end = time.time()
        sampler.join()
        if process.returncode:
            output.seek(0)
            print(output.read().decode(errors="replace"), file=sys.stderr)
            raise subprocess.CalledProcessError(process.returncode, process.args)
    return Span(start, end, samples, _childrens_cpu_seconds() - cpu_before)


def _childrens_cpu_seconds():
    times = os.times()
    return times.children_user + times.children_system


def _sample_memory(process, samples):
    while process.returncode is None:
        with contextlib.suppress(psutil.NoSuchProcess):
            watched = psutil.Process(process.pid)
            # A workspace's first refresh prepares the report in a second process.
            family = (watched, *watched.children())
            samples.append((time.time(), sum(member.memory_info().rss for member in family)))
        time.sleep(SAMPLING_SECONDS)


def refresh_steps(workspace, refresh):
    """The span of each step of the latest refresh, from Dagster's own record."""
    with open_instance(workspace) as instance:
        (run,) = instance.get_runs(limit=1)
        steps = sorted(instance.get_run_step_stats(run.run_id), key=lambda step: step.start_time)
    return {step.step_key: Span(step.start_time, step.end_time, refresh.samples) for step in steps}


def files_parsed(workspace):
    """How many files the latest refresh parsed, from Dagster's own record."""
    with open_instance(workspace) as instance:
        event = instance.get_latest_materialization_event(dg.AssetKey("raw_filings"))
    return event.asset_materialization.metadata["files_parsed"].value


def assets_behind(table, workspace):
    """The table and all that it is computed from."""
    graph = job_definitions(workspace).resolve_asset_graph()
    upstream = dg.AssetSelection.assets(table).upstream().resolve(graph)
    return sorted(key.to_user_string() for key in upstream)
