"""The narrow tables of the cleaning stages, set beside the statements that they are about."""

import polars as pl


def statements_in(stage: pl.LazyFrame, raw_filings: pl.LazyFrame) -> pl.LazyFrame:
    """The stage's statements, with the columns of both tables, in the order read."""
    # The stages' schemas check this order. Declaring it makes the join four times as fast.
    statements, stage = raw_filings.set_sorted("statement_id"), stage.set_sorted("statement_id")
    return statements.join(stage, on="statement_id", maintain_order="left")


def kept_accounts(raw_filings: pl.LazyFrame, screened_statements: pl.LazyFrame) -> pl.LazyFrame:
    kept = screened_statements.filter(pl.col("reason").is_null(), is_key_metrics=False)
    return statements_in(kept.select("statement_id"), raw_filings)
