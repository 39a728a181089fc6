"""Verdicts on the published figures.

A paper is a module here with a `compute()` function, and two files of the same name in
`figures/`. The CSV holds the published values. A row with no `reason` must reproduce; any other
names an entry of the TOML file, which says why it does not. That file also names the paper's
headline results.
"""

import importlib
import tomllib
from importlib.resources import files

import polars as pl

from baselmap.replication.printed import published_figures
from baselmap.schemas.tables.replication import FAILED, REPLICATION, REPRODUCED, VERDICTS

PAPERS = ("king_2010", "king_2013", "swamy_2014", "torchiani_2017", "repullo_suarez_2003")

# Computed values by exhibit and figure.
Figures = dict[tuple[str, str], float]

_FLOAT_SLACK = 1e-12


def ledger() -> pl.DataFrame:
    """The `replication` table."""
    return pl.concat(paper_ledger(paper) for paper in PAPERS)


def failures(rows: pl.LazyFrame) -> list[str]:
    """Figures that should reproduce and do not."""
    return [
        "{paper}, {exhibit}, {figure}: published {published}, computed {computed}".format(**row)
        for row in rows.filter(verdict=FAILED).collect().iter_rows(named=True)
    ]


def headlines(rows: pl.DataFrame) -> pl.DataFrame:
    """Each paper's main results, with ours to three significant figures."""
    return rows.drop_nulls("headline").select(
        "paper", "headline", "published", pl.col("computed").round_sig_figs(3), "verdict"
    )


def totals(rows: pl.DataFrame) -> pl.DataFrame:
    """The number of figures with each verdict, per paper and in all. Matched zeros count apart."""
    zeros = (pl.col("verdict") == REPRODUCED) & pl.col("is_zero")
    others = {verdict: ((pl.col("verdict") == verdict) & ~zeros).sum() for verdict in VERDICTS}
    counts = {REPRODUCED: others.pop(REPRODUCED), "zeros matched": zeros.sum(), **others}
    both = pl.concat([rows, rows.with_columns(paper=pl.lit("All"))])
    return both.group_by("paper", maintain_order=True).agg(figures=pl.len(), **counts)


def paper_ledger(paper: str) -> pl.DataFrame:
    """One paper's rows of the ledger, computed now."""
    folder = files("baselmap.replication") / "figures"
    about = tomllib.loads((folder / f"{paper}.toml").read_text("utf-8"))
    computed: Figures = importlib.import_module(f"baselmap.replication.{paper}").compute()
    main_results = {tuple(figure): title for title, figure in about["headlines"].items()}
    rows = []
    for row in published_figures(paper).iter_rows(named=True):
        value = computed.get((row["exhibit"], row["figure"]))
        published, tolerance = row["published"], row["tolerance"]
        reason = about["reasons"][row["reason"]] if row["reason"] else None
        verdict, note = _judge(published, value, tolerance, reason)
        key = (about["paper"], row["exhibit"], row["figure"])
        headline, is_zero = main_results.get(key[1:]), abs(published) <= (tolerance or 0)
        rows.append((*key, published, value, tolerance, verdict, note, headline, is_zero))
    return pl.DataFrame(rows, schema=REPLICATION.schema, orient="row")


def _judge(
    published: float, computed: float | None, tolerance: float | None, reason: dict[str, str] | None
) -> tuple[str, str | None]:
    if computed is not None and abs(computed - published) <= (tolerance or 0) + _FLOAT_SLACK:
        return REPRODUCED, None
    if reason is None:
        return FAILED, "This figure should reproduce and does not: a model or parameter changed."
    return reason["verdict"], reason["note"]
