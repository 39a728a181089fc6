"""What goes into a new warehouse: the staged tables, the history, the views and the comments."""

from datetime import UTC, datetime

import duckdb

from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.registry import Kind, Table
from baselmap.schemas.tables.warehouse import DATA_DICTIONARY, HISTORY_TABLES, OWN_TABLES, VIEWS
from baselmap.sql import script
from baselmap.workspace.inputs import Inputs
from baselmap.workspace.stage import Stage
from baselmap.workspace.warehouse import FORMAT_VERSION, literal

_SQL_TYPES: dict[Kind, str] = {
    "text": "VARCHAR",
    "integer": "BIGINT",
    "number": "DOUBLE",
    "boolean": "BOOLEAN",
    "date": "DATE",
    "timestamp": "TIMESTAMP",
}


def published_tables() -> list[Table]:
    return [table for _, table in sorted(all_tables().items()) if table.published]


def staged_tables() -> list[Table]:
    """The published tables that assets compute."""
    return [table for table in published_tables() if table not in OWN_TABLES]


def fill(
    connection: duckdb.DuckDBPyConnection, inputs: Inputs, stage: Stage, previous: str | None
) -> None:
    """Fill the current database, which is empty. `previous` names the attached old warehouse."""
    for table in published_tables():
        if table not in VIEWS:
            columns = ", ".join(f'"{c.name}" {_SQL_TYPES[c.kind]}' for c in table.columns)
            connection.execute(f"CREATE TABLE {table.name} ({columns})")
    for table in staged_tables():
        connection.execute(
            f"INSERT INTO {table.name} FROM read_parquet(?, hive_partitioning = false)",
            [stage.patterns(table.name)],
        )
    if previous:
        for table in HISTORY_TABLES:
            connection.execute(f"INSERT INTO {table.name} BY NAME FROM {previous}.{table.name}")
    _record_refresh(connection, inputs)
    for view in VIEWS:
        connection.execute(f"CREATE VIEW {view.name} AS {script(f'views/{view.name}')}")
    _describe(connection)


def _record_refresh(connection: duckdb.DuckDBPyConnection, inputs: Inputs) -> None:
    connection.execute(
        """
        INSERT INTO warehouse_info BY NAME
        SELECT
            (SELECT coalesce(max(refresh_id), 0) + 1 FROM refresh_history) AS refresh_id,
            $format_version AS format_version,
            $now AS refreshed_at,
            $package_version AS package_version,
            min(reporting_currency) AS reporting_currency,
            bool_or(synthetic) AS synthetic,
            $fingerprint AS fingerprint,
            $settings AS settings
        FROM source_files
        """,
        {
            "format_version": FORMAT_VERSION,
            "now": datetime.now(UTC).replace(tzinfo=None, microsecond=0),
            "package_version": inputs.package_version,
            "fingerprint": inputs.fingerprint,
            "settings": inputs.settings_json,
        },
    )
    connection.execute(f"""
        INSERT INTO refresh_history BY NAME SELECT * EXCLUDE (format_version) FROM warehouse_info;
        INSERT INTO refresh_inputs
        SELECT refresh_id, source_file, sha256 FROM warehouse_info, source_files;
        INSERT INTO refresh_results BY NAME
        SELECT (SELECT refresh_id FROM warehouse_info) AS refresh_id, *
        FROM ({script("views/headline_figures")});
    """)


def _describe(connection: duckdb.DuckDBPyConnection) -> None:
    """Comment on every table and column, and list them in the data dictionary."""
    ((synthetic,),) = connection.sql("SELECT synthetic FROM warehouse_info").fetchall()
    label = "[This warehouse holds SYNTHETIC data.] " if synthetic else ""
    statements, entries = [], []
    for table in published_tables():
        about = label + table.description
        kind = "VIEW" if table in VIEWS else "TABLE"
        statements.append(f"COMMENT ON {kind} {table.name} IS {literal(about)}")
        for column in table.columns:
            target = f'{table.name}."{column.name}"'
            statements.append(f"COMMENT ON COLUMN {target} IS {literal(column.comment)}")
            is_key = column.name in table.key_names
            entries.append(
                (
                    table.name,
                    column.name,
                    column.kind,
                    column.unit,
                    is_key,
                    column.description,
                    about,
                )
            )
    connection.execute(";".join(statements))
    rows = ", ".join(f"({', '.join(map(literal, entry))})" for entry in entries)
    connection.execute(f"INSERT INTO {DATA_DICTIONARY.name} VALUES {rows}")
