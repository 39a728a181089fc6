"""The published warehouse, as the report, the export and the summary read it."""

import logging
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from baselmap.errors import BaselmapError
from baselmap.report.phrases import Row
from baselmap.schemas import labels
from baselmap.sql import script, template
from baselmap.workspace.warehouse.connection import stored_settings

if TYPE_CHECKING:
    from baselmap.workspace.settings import Settings

DEFAULT_CHOICE = "basel3"  # the name of both the default scenario and the default thresholds
SYNTHETIC_LABEL = "SYNTHETIC DATA: these figures come from invented banks."

_log = logging.getLogger(__name__)


class PublishedResults:
    """An open warehouse, with what it says about itself."""

    def __init__(self, connection: DuckDBPyConnection, settings_file: Path | None = None) -> None:
        self.connection, self._settings_file = connection, settings_file
        (self.info,) = _records(self.relation("warehouse_info"))
        self.currency: str = self.info["reporting_currency"]
        self._has_todays_columns = False
        self.dictionary: dict[str, dict[str, Row]] = {}
        for row in _records(self.relation("data_dictionary")):
            self.dictionary.setdefault(row["table_name"], {})[row["column_name"]] = row

    def relation(self, table: str) -> DuckDBPyRelation:
        """A table or view just as it was published."""
        return self.connection.table(f"warehouse.main.{table}")

    def table(self, name: str) -> list[Row]:
        """The rows of a small table; none if the warehouse is from before it was added."""
        return _records(self.relation(name)) if name in self.dictionary else []

    def query(self, name: str, **parameters: Any) -> list[Row]:
        """The rows of a file of sql/report, given those of the parameters that it names."""
        if not self._has_todays_columns:
            self._add_todays_columns()
        text = script(f"report/{name}")
        named = {key: value for key, value in parameters.items() if f"${key}" in text}
        return _records(self.connection.execute(text, named))

    def _add_todays_columns(self) -> None:
        """Views in which queries find, as NULL, whatever an older warehouse lacks."""
        from baselmap.schemas.catalogue import all_tables  # exports of whole tables do without

        self._has_todays_columns = True
        for name, table in all_tables().items():
            if table.published and set(table.column_names) - set(self.dictionary.get(name, ())):
                is_stored = name in self.dictionary
                view = template("report/todays_columns").render(table=table, is_stored=is_stored)
                self.connection.execute(view)

    def plain_connection(self) -> DuckDBPyConnection:
        """Return a connection to the same warehouse that does not see those views."""
        return self.connection.cursor().execute("USE warehouse")

    @property
    def is_older(self) -> bool:
        """Return whether the warehouse is from before policies had ranges."""
        return "spread_p10_bp" not in self.dictionary.get("policy_impacts", ())

    @cached_property
    def settings(self) -> "Settings":
        return stored_settings(self.connection)

    @cached_property
    def bank_names(self) -> bool | None:
        """Return that setting. The settings file's counts at once, without a refresh."""
        from baselmap.workspace.settings_file import load_settings

        if self._settings_file and self._settings_file.exists():
            try:
                return load_settings(self._settings_file).report.bank_names
            except BaselmapError as error:
                _log.warning("`bank_names` is taken from the last refresh. %s", error)
        return self.settings.report.bank_names

    @cached_property
    def warnings(self) -> list[Row]:
        return [{"is_caution": False} | row for row in self.table("data_warnings")]

    @cached_property
    def files(self) -> list[Row]:
        """Return the rows of `source_files`. An older warehouse does not name their sources."""
        from baselmap.ingest.sources import source_of

        rows = self.table("source_files")
        for row in rows:
            if "source_name" not in row:
                source = source_of(row["layout"])
                row["source_name"] = source and source.name
                row["is_public"] = bool(source and source.is_public)
                row["source_checked"] = source and source.checked
        return rows

    @cached_property
    def choices(self) -> dict[str, list[str]]:
        """The names of the scenarios and of the threshold sets, the default first."""
        rows = self.query("choices")
        return {
            menu: [row["choice"] for row in rows if row["menu"] == menu]
            for menu in ("scenario", "thresholds")
        }

    def meaning(self, table: str, code: str, column: str = "status") -> str:
        """Return what a status or another code stands for."""
        from baselmap.schemas.catalogue import all_tables  # exports of whole tables do without

        (declared,) = (it for it in all_tables()[table].values if it.name == column)
        return labels.meaning(code, declared.meanings)

    @property
    def provenance(self) -> str:
        return (
            "Refresh {refresh_id} of {refreshed_at:%Y-%m-%d %H:%M} UTC, baselmap "
            "{package_version}, fingerprint {fingerprint}".format_map(self.info)
        )


def _records(result: DuckDBPyConnection | DuckDBPyRelation) -> list[Row]:
    names = [name for name, *_ in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
