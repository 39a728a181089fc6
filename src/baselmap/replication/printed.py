"""The inputs that the papers print."""

from importlib.resources import files

import polars as pl


def printed_table(name: str) -> pl.DataFrame:
    """A CSV file of `inputs/`, whose comment lines give its source."""
    path = files("baselmap.replication") / "inputs" / f"{name}.csv"
    return pl.read_csv(path.read_bytes(), comment_prefix="#")


def published_figures(paper: str) -> pl.DataFrame:
    """A paper's CSV file of `figures/`."""
    path = files("baselmap.replication") / "figures" / f"{paper}.csv"
    return pl.read_csv(
        path.read_bytes(),
        infer_schema=False,
        schema_overrides={"published": pl.Float64, "tolerance": pl.Float64},
    )
