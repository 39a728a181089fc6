import dagster as dg

from baselmap.schemas.registry import Table


def column_lineage(table: Table) -> dg.TableColumnLineage | None:
    return None
