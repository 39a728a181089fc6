"""Statements of one bank and date that only an ignored column tells apart.

Cleaning would keep one of them by its size, although the column may hold a quarter, a scope of
consolidation or a forecast.
"""

from collections.abc import Collection

import polars as pl

from baselmap.ingest.fields import IGNORE, PARTS_OF_A_YEAR
from baselmap.ingest.files.sheet import ROW, Sheet, as_text, quoted
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import key, tidy_text
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.tables.headers import is_number
from baselmap.ingest.tables.identity import CONSOLIDATION_WORDS
from baselmap.ingest.tables.periods import end_of_part
from baselmap.ingest.tables.places import column_name

_KEY = (
    "bank_id", "country", "closing_date", "consolidation_code", "accounting_standard", "months",
)  # fmt: skip
_LIKELY_KEPT = ("actual", "actuals", "reported", "audited", "final", "restated", "total", "all")


def require_no_hidden_rivals(
    statements: pl.DataFrame, figures: list[str], sheet: Sheet, ignored: Collection[str]
) -> None:
    """Stop if rivals with different figures differ in one of the `ignored` positions too."""
    if not ignored or not figures:
        return
    identity = pl.struct(name for name in _KEY if name in statements.columns).hash()
    rivals = (
        statements.drop_nulls(["bank_id", "closing_date"])
        .with_columns(rivalry=identity)
        .filter(pl.col("rivalry").is_duplicated())
        .filter(pl.struct(figures).n_unique().over("rivalry") > 1)
        .select(ROW, "rivalry")
    )
    if rivals.is_empty():
        return
    cells = pl.concat(batch.select(ROW, *ignored) for batch in sheet.batches(()))
    cells = cells.with_columns(tidy_text(cells[at]) for at in ignored)
    rivals = rivals.join(cells, on=ROW, maintain_order="left")
    differing = {at: rivals.filter(pl.col(at).n_unique().over("rivalry") > 1) for at in ignored}
    # A label has few values, while a figure that is ignored has many.
    telling = [at for at in ignored if differing[at].height]
    if telling:
        at = min(telling, key=lambda at: (-differing[at].height, cells[at].n_unique()))
        pair = differing[at].filter(pl.col("rivalry") == pl.col("rivalry").first())
        first, second = pair.unique(at, keep="first", maintain_order=True)[ROW][:2]
        fault = f"{sheet.name}, rows {first} and {second}, give different figures for one bank "
        raise ignored_column_error(f"{fault}and date.", sheet, at, cells[at])


def ignored_column_error(
    fault: str, sheet: Sheet, position: str, cells: pl.Series
) -> MissingSettingError:
    """Return the refusal that names the column, with the setting that its cells suggest."""
    header = sheet.header.cells[int(position)] or column_name(int(position))
    message = (
        f"{fault} They also differ in the column {quoted(header)}, which is not read. In the "
        "file's section of baselmap.toml, map it under `columns`, or choose one of its values "
        f'under `keep_rows`. If it tells nothing, map it to "{IGNORE}".'
    )
    texts = as_text(cells).drop_nulls().unique(maintain_order=True).to_list()
    if field := _field_of_values(texts):
        doubt = "it tells statements of one bank and year apart"
        return MissingSettingError(message, "columns", {header: field}, doubt)
    if all(map(is_number, texts)) and len(texts) > len(cells) / 2:
        doubt = "some statements stand twice with other figures, and the larger is kept"
        return MissingSettingError(message, "columns", {header: IGNORE}, doubt)
    commonest = as_text(cells).drop_nulls().mode().to_list()
    kept = next((text for text in texts if key(text) in _LIKELY_KEPT), None)
    kept = kept or next(text for text in texts if text in commonest)
    others = ", ".join(quoted(text) for text in texts[:6] if text != kept) or "an empty cell"
    return MissingSettingError(message, "keep_rows", {header: kept}, f"this leaves out {others}")


def _field_of_values(texts: list[str]) -> str | None:
    if all(key(text) in CONSOLIDATION_WORDS for text in texts):
        return "consolidation_code"
    if all(any(word in key(text) for word in ("ifrs", "gaap", "ias")) for text in texts):
        return "accounting_standard"
    for field in sorted(PARTS_OF_A_YEAR, key=lambda part: part != "quarter"):
        if all(end_of_part(text, field, 2001) for text in texts):
            return field
    return "closing_date" if all(any_date(t) and not is_number(t) for t in texts) else None
