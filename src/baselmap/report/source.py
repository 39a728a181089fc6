"""The published warehouse, as the report and the export read it."""

import re
from functools import cache, cached_property
from typing import Any

import pycountry
from duckdb import DuckDBPyConnection

Row = dict[str, Any]

DEFAULT_CHOICE = "basel3"  # the name of both the default scenario and the default thresholds
SYNTHETIC_LABEL = "SYNTHETIC DATA: these figures come from invented banks."


class PublishedResults:
    """An open warehouse, with what it says about itself."""

    def __init__(self, connection: DuckDBPyConnection) -> None:
        self.connection = connection
        (self.info,) = self.rows("FROM warehouse_info")

    def rows(self, query: str) -> list[Row]:
        result = self.connection.execute(query)
        names = [name for name, *_ in result.description]
        return [dict(zip(names, row, strict=True)) for row in result.fetchall()]

    def distinct(self, column: str, table: str) -> list[Any]:
        found = self.connection.execute(f"SELECT DISTINCT {column} FROM {table} ORDER BY 1")
        return [value for (value,) in found.fetchall()]

    def columns(self, table: str) -> list[Row]:
        """The table's rows of the data dictionary."""
        return [row for (name, _), row in self._dictionary.items() if name == table]

    def meaning(self, table: str, code: str, column: str = "status") -> str:
        """What a status or another code stands for, from the column's description."""
        description = self._dictionary[table, column]["column_description"]
        found = re.search(rf" {code}: (.*?)(?= \w+: |$)", description)
        return found[1].rstrip(".") if found else code

    @cached_property
    def _dictionary(self) -> dict[tuple[str, str], Row]:
        rows = self.rows("FROM data_dictionary")
        return {(row["table_name"], row["column_name"]): row for row in rows}

    @property
    def provenance(self) -> str:
        return (
            "Refresh {refresh_id} of {refreshed_at:%Y-%m-%d %H:%M} UTC, baselmap "
            "{package_version}, fingerprint {fingerprint}".format_map(self.info)
        )


@cache
def country_name(code: str) -> str:
    country = pycountry.countries.get(alpha_2=code)
    name = getattr(country, "common_name", country.name) if country else code
    # ISO inverts some names: "Palestine, State of".
    return re.sub(r"^(.*), (?:The )?(.* of(?: the)?)$", r"\2 \1", name)
