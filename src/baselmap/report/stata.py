"""Tables as Stata files, with each column's meaning as its label."""

import errno
import os
import zlib
from pathlib import Path

import polars as pl
import pyreadstat
from duckdb import DuckDBPyRelation

from baselmap.report.phrases import Row
from baselmap.report.source import PublishedResults
from baselmap.schemas.labels import unit

_STATA_VERSION = 14  # the first with Unicode
_LONGEST_NAME = 32
_LONGEST_LABEL = 80
_LAST_BYTES = b"</stata_dta>"
# Applied in this order until a name fits. Users' do-files hold the results, so only add at the end.
_SHORT_FORMS = {
    "available_stable_funding": "asf",
    "required_stable_funding": "rsf",
    "coverage": "cov",
    "estimated": "est",
    "total_capital": "totcap",
    "liabilities": "liab",
    "short_term": "st",
    "without": "wo",
    "requirement": "req",
    "reported": "rep",
}


def stata_name(column: str) -> str:
    """Return the column's name, shortened if it has more than the 32 characters Stata allows."""
    name = column
    for phrase, short_form in _SHORT_FORMS.items():
        if len(name) > _LONGEST_NAME:
            name = name.replace(phrase, short_form)
    if len(name) <= _LONGEST_NAME:
        return name
    # The middle gives way to a checksum, so that the unit at the end stays.
    return f"{name[:22]}_{zlib.crc32(column.encode()) % 1000:03}{name[-6:]}"


def write_stata(
    results: PublishedResults, table: str, relation: DuckDBPyRelation, path: Path
) -> None:
    """Write a table's rows. `data_dictionary` gains the column `stata_name`."""
    rows = pl.DataFrame(relation)
    labels = {
        name: _label(row, results.currency) for name, row in results.dictionary[table].items()
    }
    if table == "data_dictionary":
        rows = rows.with_columns(stata_name=pl.Series(map(stata_name, rows["column_name"])))
        labels["stata_name"] = "Name of the column in the Stata file"
    labels.setdefault("synthetic", "1: the figures come from invented banks")
    origin = f"{table}, baselmap {results.info['package_version']}, {results.info['fingerprint']}"
    try:
        pyreadstat.write_dta(
            rows.with_columns(pl.col(pl.String).fill_null("")).rename(stata_name),
            path,
            file_label=_cut(f"SYNTHETIC {origin}" if results.info["synthetic"] else origin),
            column_labels=[labels[name] for name in rows.columns],
            version=_STATA_VERSION,
        )
    except (pyreadstat.ReadstatError, pyreadstat.PyreadstatError) as error:
        raise OSError(str(error)) from error
    _require_whole(path)


def _label(entry: Row, currency: str) -> str:
    """Return the start of a column's description and then its unit, within Stata's limit."""
    column_unit = unit(entry["column_name"], currency)
    ending = f" [{column_unit}]" if column_unit else ""
    return _cut(entry["column_description"].rstrip("."), _LONGEST_LABEL - len(ending)) + ending


def _cut(text: str, length: int = _LONGEST_LABEL) -> str:
    if len(text) <= length:
        return text
    return text[: length - 2].rpartition(" ")[0].rstrip(".,;:") + "..."


def _require_whole(path: Path) -> None:
    """pyreadstat does not report a full disk."""
    with path.open("rb") as file:
        file.seek(max(path.stat().st_size - len(_LAST_BYTES), 0))
        if file.read() != _LAST_BYTES:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
