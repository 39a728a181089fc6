"""Helpers that tests of every subject share."""

import subprocess
import sys
from pathlib import Path

import duckdb
import polars as pl

REPOSITORY = Path(__file__).parents[2]
REAL_DATA = REPOSITORY.parent / "shared" / "data"
US_PANEL = REAL_DATA / "us_banks_2011_2019.csv"
EU_KEY_METRICS = REAL_DATA / "eu_key_metrics_2025.csv"


def run_cli(*arguments, status=0, **options):
    """Run the real command line, and require this exit status and no traceback."""
    done = subprocess.run(
        [sys.executable, "-m", "baselmap", *map(str, arguments)],
        capture_output=True,
        encoding="utf-8",
        **options,
    )
    assert done.returncode == status, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def query(workspace, sql):
    with duckdb.connect() as connection:
        path = str(Path(workspace) / "warehouse.duckdb").replace("'", "''")
        connection.execute(f"ATTACH '{path}' AS warehouse (READ_ONLY); USE warehouse")
        return pl.DataFrame(connection.sql(sql))
