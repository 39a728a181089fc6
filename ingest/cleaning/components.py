"""Balance-sheet components that a source has no column for."""

import polars as pl

ESSENTIAL_COMPONENTS = ("investments", "wholesale_funding")
"""Without one of these in its own bucket, an NSFR means nothing."""


def files_lacking(source_files: pl.DataFrame, item_name: str) -> list[str]:
    absent = pl.col("absent_columns").str.extract_all(r"\w+")
    return source_files.filter(absent.list.contains(item_name))["source_file"].to_list()


def absent_components(source_files: pl.DataFrame, zero_if_absent: tuple[str, ...]) -> list[pl.Expr]:
    """Sets the items declared zero, and flags the statements that lack another essential one."""
    columns = []
    incomplete: list[str] = []
    for name in ESSENTIAL_COMPONENTS:
        files = files_lacking(source_files, name)
        if name in zero_if_absent:
            zero = pl.when(pl.col("source_file").is_in(files)).then(0.0)
            columns.append(pl.col(f"{name}_m").fill_null(zero))
        else:
            incomplete += files
    return [*columns, pl.col("source_file").is_in(incomplete).alias("missing_component")]
