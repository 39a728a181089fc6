"""A small invented panel, and ways to look into a workspace."""

import contextlib
import signal
import socket
import subprocess
import sys
import time

import dagster as dg
import polars as pl
from polars.testing import assert_frame_equal

from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.job import refresh_job
from baselmap.workspace.refreshes.inputs import published_fingerprint
from baselmap.workspace.store.files import Record, Store
from baselmap.workspace.store.tables import load_table
from baselmap.workspace.warehouse.building import computed_tables
from support import REPOSITORY, query

HEADER = (
    "bank_id,country,year,unit,total_assets,cash,interbank_claims,trading_assets,net_loans,"
    "investments,deposits,interbank_funding,trading_liabilities,wholesale_funding,equity,"
    "interest_income,interest_expense,net_income,taxes,cet1_capital,tier1_capital,total_capital,rwa"
)


def write_filings(path, year, net_loans=600):
    """Three Swiss banks with assets of 1,000 each."""
    rows = [
        f"{bank},CH,{year},m,1000,50,40,20,{net_loans},200,{deposits},60,10,140,80,35,15,7,2,"
        "70,75,85,500"
        for bank, deposits in {"a": 600, "b": 650, "c": 700}.items()
    ]
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join([HEADER, *rows]) + "\n")
    return path


def write_unusable_filings(path, year):
    """Readable, but in thousands, so that every bank is too small to keep."""
    write_filings(path, year).write_text(path.read_text().replace(",m,", ",k,"))
    return path


def years(workspace):
    return query(workspace.root, "SELECT year FROM country_summary ORDER BY 1")["year"].to_list()


def inbox_names(workspace):
    return sorted(path.name for path in workspace.inbox.iterdir())


def runs(workspace):
    """The Dagster runs, oldest first."""
    with open_instance(workspace) as instance:
        return list(reversed(instance.get_runs()))


def assert_same_results(left, right):
    for table in computed_tables():
        sql = f"FROM {table.name}"
        assert_frame_equal(query(left.root, sql), query(right.root, sql), rel_tol=1e-12)


def spoil_rwa(workspace):
    """Store a negative RWA, and name the assets that are computed from it."""
    store, fingerprint, name = (
        Store(workspace.store),
        published_fingerprint(workspace),
        "risk_weighted_assets",
    )
    rows = load_table(store, name, fingerprint).scan().with_columns(-pl.col("rwa_m")).collect()
    files = {name: [store.add_file(rows.write_parquet)]}
    store.add_record("spoilt", Record(files=files, row_counts={name: rows.height}))
    store.label(name, fingerprint, "spoilt")
    graph = refresh_job(str(workspace.root)).asset_layer.asset_graph
    after = dg.AssetSelection.assets("risk_weighted_assets").downstream(include_self=False)
    return [key.to_user_string() for key in after.resolve(graph)]


def start_cli(*arguments, **options):
    return subprocess.Popen([sys.executable, "-m", "baselmap", *map(str, arguments)], **options)


@contextlib.contextmanager
def stopped_afterwards(process):
    try:
        yield process
    finally:
        process.send_signal(signal.SIGTERM)
        try:
            process.wait(90)
        finally:
            process.kill()


def dying_cli(event, ending):
    """The command line, in a process that dies just before the chosen file operation."""
    return [sys.executable, REPOSITORY / "tests" / "system" / "killed_refresh.py", event, ending]


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_until(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.3)
