"""Statements of one bank and date that only an ignored column tells apart.

Cleaning would keep one of them by its size, although the column may hold a quarter, a scope of
consolidation or a forecast.
"""

from collections.abc import Collection

import polars as pl

from baselmap.ingest.fields import IGNORE
from baselmap.ingest.files.sheet import ROW, Sheet, quoted
from baselmap.ingest.parsing.dates import any_date
from baselmap.ingest.parsing.text import key, tidy_text
from baselmap.ingest.refusals import MissingSettingError
from baselmap.ingest.tables.headers import is_number
from baselmap.ingest.tables.identity import CONSOLIDATION_WORDS
from baselmap.ingest.tables.periods import part_of_a_year
from baselmap.ingest.tables.places import column_name

_KEY = (
    "bank_id", "country", "closing_date", "consolidation_code", "accounting_standard", "months",
)  # fmt: skip
_LIKELY_KEPT = ("actual", "actuals", "restated", "revised", "final", "audited", "reported", "total")


def require_no_hidden_rivals(
    statements: pl.DataFrame, figures: list[str], sheet: Sheet, ignored: Collection[str]
) -> None:
    """Stop if rivals with different figures differ in one of the `ignored` positions too."""
    if not ignored or not figures:
        return
    identity = pl.struct(name for name in _KEY if name in statements.columns).hash()
    keyed = statements.drop_nulls(["bank_id", "closing_date"]).with_columns(rivalry=identity)
    rivals = keyed.filter(pl.col("rivalry").is_duplicated()).filter(
        pl.struct(figures).n_unique().over("rivalry") > 1
    )
    if rivals.is_empty():
        return
    cells = pl.concat(batch.select(ROW, *ignored) for batch in sheet.batches(()))
    cells = cells.with_columns(tidy_text(cells[at]) for at in ignored)
    name = pl.when(pl.col("bank_id") == pl.col("bank_name")).then("bank_name")
    rows = keyed.select(ROW, "rivalry", name=name).join(cells, on=ROW, maintain_order="left")
    rivals = rows.join(rivals, on="rivalry", how="semi", maintain_order="left")
    differing = {at: rivals.filter(pl.col(at).n_unique().over("rivalry") > 1) for at in ignored}
    if telling := [at for at in ignored if differing[at].height]:
        # A label has few values, while a figure that is ignored has many.
        at = min(telling, key=lambda at: (-differing[at].height, cells[at].n_unique()))
        pair = differing[at].filter(pl.col("rivalry") == pl.col("rivalry").first())
        first, second = pair.unique(at, keep="first", maintain_order=True)[ROW][:2]
        fault = f"rows {first} and {second}, give different figures for one bank and date."
        raise ignored_column_error(f"{sheet.name}, {fault}", sheet, at, rows.rename({at: "cell"}))


def ignored_column_error(
    fault: str, sheet: Sheet, position: str, rows: pl.DataFrame
) -> MissingSettingError:
    """Return the refusal that names the column, with the setting that its cells suggest.

    `rows` has each row's `cell` in that column, its `rivalry`, which rivals share, and its bank's
    `name` if that serves as the identifier.
    """
    header = sheet.header.cells[int(position)] or column_name(int(position))
    message = (
        f"{fault} They also differ in the column {quoted(header)}, which is not read. In the "
        "file's section of baselmap.toml, map it under `columns`, or choose one of its values "
        f'under `keep_rows`. If it tells nothing, map it to "{IGNORE}".'
    )
    cell = pl.col("cell")
    texts = rows["cell"].drop_nulls().unique(maintain_order=True).to_list()
    if field := _field_of_values(texts) or ("bank_id" if _tells_namesakes_apart(rows) else None):
        doubt = "it tells statements of one name and year apart"
        return MissingSettingError(message, "columns", {header: field}, doubt)
    if all(map(is_number, texts)) and len(texts) > rows.height / 2:
        doubt = "some statements stand twice with other figures, and the larger is kept"
        return MissingSettingError(message, "columns", {header: IGNORE}, doubt)
    likely = [text for word in _LIKELY_KEPT for text in texts if key(text) == word]
    kept = next(iter(likely or texts))
    has_kept = (cell == kept).any().over("rivalry")
    if rows.select(has_kept.all()).item():
        others = ", ".join(quoted(text) for text in texts[:6] if text != kept) or "an empty cell"
        return MissingSettingError(message, "keep_rows", {header: kept}, f"this drops {others}")
    if not likely:
        return MissingSettingError(message)
    outdone = rows.filter(has_kept, cell.ne_missing(kept))[ROW].unique().sort().to_list()
    return MissingSettingError(message, "skip_rows", outdone, f"rows marked {quoted(kept)} count")


def _field_of_values(texts: list[str]) -> str | None:
    if all(key(text) in CONSOLIDATION_WORDS for text in texts):
        return "consolidation_code"
    if all(any(word in key(text) for word in ("ifrs", "gaap", "ias")) for text in texts):
        return "accounting_standard"
    if all(any_date(text) and not is_number(text) for text in texts):
        return "closing_date"
    return part_of_a_year(texts)


def _tells_namesakes_apart(rows: pl.DataFrame) -> bool:
    """Return whether each value is one name's, and most names have only one."""
    if rows["name"].has_nulls() or rows["cell"].has_nulls():
        return False
    pairs = rows.select("name", "cell").unique()
    is_figure = pairs["cell"].str.contains(r"^-?\d*[.,]\d+$").any()
    is_own = pairs["cell"].is_unique().all()
    return is_own and not is_figure and pairs.height <= 1.5 * pairs["name"].n_unique()
