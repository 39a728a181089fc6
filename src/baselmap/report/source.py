"""The published warehouse, as the report, the export and the summary read it."""

from functools import cached_property
from typing import Any

from duckdb import DuckDBPyConnection, DuckDBPyRelation

from baselmap.schemas import labels
from baselmap.sql import script, template

Row = dict[str, Any]

DEFAULT_CHOICE = "basel3"  # the name of both the default scenario and the default thresholds
SYNTHETIC_LABEL = "SYNTHETIC DATA: these figures come from invented banks."


class PublishedResults:
    """An open warehouse, with what it says about itself."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self.connection = connection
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

    @cached_property
    def choices(self) -> dict[str, list[str]]:
        """The names of the scenarios and of the threshold sets, the default first."""
        rows = self.query("choices")
        return {
            menu: [row["choice"] for row in rows if row["menu"] == menu]
            for menu in ("scenario", "thresholds")
        }

    def meaning(self, table: str, code: str, column: str = "status") -> str:
        """What a status or another code stands for."""
        return labels.meaning(code, self.dictionary[table][column]["column_description"])

    @property
    def provenance(self) -> str:
        return (
            "Refresh {refresh_id} of {refreshed_at:%Y-%m-%d %H:%M} UTC, baselmap "
            "{package_version}, fingerprint {fingerprint}".format_map(self.info)
        )


def _records(result: DuckDBPyConnection | DuckDBPyRelation) -> list[Row]:
    names = [name for name, *_ in result.description]
    return [dict(zip(names, row, strict=True)) for row in result.fetchall()]
