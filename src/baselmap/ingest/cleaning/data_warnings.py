"""The table of warnings, and the wording that its messages share."""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, NamedTuple

import polars as pl

from baselmap.schemas.labels import the_country
from baselmap.schemas.tables.quality import DATA_WARNINGS, WARNING_KINDS
from baselmap.wording import counted, listed


class Note(NamedTuple):
    """How something in a file was read. A caution leads the summary."""

    source_file: str
    words: str
    is_caution: bool = False


class DataWarning(NamedTuple):
    kind: str
    message: str
    country: str | None = None
    year: int | None = None
    source_file: str | None = None
    is_caution: bool = False


def with_notes(source_files: pl.DataFrame, notes: list[Note]) -> pl.DataFrame:
    """Return the files with the notes among their `warnings`, and the grave ones as `cautions`."""
    schema = {"source_file": pl.String, "words": pl.String, "is_caution": pl.Boolean}
    words = pl.col("words")
    added = (
        pl.DataFrame(notes, schema=schema, orient="row")
        .group_by("source_file")
        .agg(warnings=words.str.join("\n"), cautions=words.filter("is_caution").str.join("\n"))
    )
    both = source_files.join(added, on="source_file", how="left", maintain_order="left")
    merged = (
        pl.concat_str(
            name, pl.col(f"{name}_right").replace("", None), separator="\n", ignore_nulls=True
        )
        for name in ("warnings", "cautions")
    )
    return both.with_columns(lines.replace("", None) for lines in merged).select(
        source_files.columns
    )


def warning_table(warnings: Iterable[DataWarning]) -> pl.DataFrame:
    kinds = list(WARNING_KINDS)
    ordered = sorted(warnings, key=lambda it: (not it.is_caution, kinds.index(it.kind), it.message))
    rows = [
        {"warning_number": number, **warning._asdict()}
        for number, warning in enumerate(ordered, start=1)
    ]
    return pl.DataFrame(rows, schema=DATA_WARNINGS.schema)


def firsts_per_file(statements: pl.LazyFrame) -> Iterator[dict[str, Any]]:
    """Each file's first row, and under `statements` how many it has, in words."""
    firsts = (
        statements.sort("source_row", pl.exclude("source_row"))
        .group_by("source_file", maintain_order=True)
        .agg(pl.all().first(), count=pl.len())
    )
    for first in firsts.collect().iter_rows(named=True):
        yield first | {"statements": counted(first["count"], "statement")}


def change_and_note(
    statements: pl.DataFrame,
    where: pl.Expr,
    changes: dict[str, pl.Expr | None],
    words: str,
    notes: list[Note],
) -> pl.DataFrame:
    """Make the changes and note them. `words` may name the first `{value}` that changed."""
    is_hit = statements.select(where.fill_null(False)).to_series()
    if not is_hit.any():
        return statements
    hits = (
        statements.lazy()
        .select("source_file", "source_row", value=next(iter(changes)))
        .filter(is_hit)
    )
    notes.extend(
        Note(first["source_file"], words.format(**first)) for first in firsts_per_file(hits)
    )
    return statements.with_columns(
        pl.when(is_hit).then(new).otherwise(name).alias(name) for name, new in changes.items()
    )


def per_country(kind: str, cases: pl.LazyFrame, template: str) -> Iterator[DataWarning]:
    """Yield a warning for each country, with the lowest and highest `value` of its cases."""
    countries = cases.group_by("country").agg(
        "year", lowest=pl.min("value"), highest=pl.max("value")
    )
    for country, years, lowest, highest in countries.collect().iter_rows():
        doubt = template.format(lowest=lowest, highest=highest)
        message = f"In {the_country(country)} in {year_spans(years)}, {doubt}"
        yield DataWarning(kind, message, country, max(years))


def year_spans(years: Iterable[int]) -> str:
    """For example: 2001 to 2004 and 2009."""
    spans = []
    for _, run in groupby(enumerate(sorted(set(years))), key=lambda pair: pair[1] - pair[0]):
        first, *later = (year for _, year in run)
        spans.append(f"{first} to {later[-1]}" if later else str(first))
    return listed(spans)
