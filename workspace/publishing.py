"""Building a new warehouse from the staged tables."""

from datetime import UTC, datetime

from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.warehouse import OWN_TABLES
from baselmap.workspace.inputs import Inputs
from baselmap.workspace.paths import Workspace
from baselmap.workspace.stage import Stage
from baselmap.workspace.warehouse import FORMAT_VERSION, literal, open_engine


def staged_tables() -> list[Table]:
    """The published tables that assets compute."""
    return [table for table in all_tables().values() if table.published and table not in OWN_TABLES]


def publish(workspace: Workspace, inputs: Inputs, stage: Stage) -> None:
    built = workspace.scratch / "warehouse.duckdb"
    with open_engine(workspace) as connection:
        connection.execute(f"ATTACH {literal(built)} AS built (STORAGE_VERSION 'v1.4.0')")
        connection.execute("USE built")
        for table in staged_tables():
            if (stage.folder / table.name).exists():
                files = [str(file) for file in stage.files(table.name)]
                connection.execute(f"CREATE TABLE {table.name} AS FROM read_parquet(?)", [files])
                connection.execute(f"COMMENT ON TABLE {table.name} IS {literal(table.description)}")
        currency, synthetic = "USD", False
        if (stage.folder / "source_files").exists():
            ((currency, synthetic),) = connection.sql(
                "SELECT min(reporting_currency), bool_or(synthetic) FROM source_files"
            ).fetchall()
        connection.execute(
            "CREATE TABLE warehouse_info AS SELECT 1 AS refresh_id, ? AS format_version, "
            "? AS refreshed_at, ? AS package_version, ? AS reporting_currency, ? AS synthetic, "
            "? AS fingerprint, ? AS settings",
            [
                FORMAT_VERSION,
                datetime.now(UTC).replace(tzinfo=None),
                inputs.package_version,
                currency,
                synthetic,
                inputs.fingerprint,
                inputs.settings.model_dump_json(),
            ],
        )
    built.replace(workspace.warehouse)
