"""The inputs that the papers print."""

from importlib.resources import files

import polars as pl


def printed_table(name: str) -> pl.DataFrame:
    """A CSV file of `inputs/`, whose comment lines give its source."""
    path = files("baselmap.replication") / "inputs" / f"{name}.csv"
    return pl.read_csv(path.read_bytes(), comment_prefix="#")
