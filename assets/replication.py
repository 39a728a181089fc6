"""The replication ledger."""

import polars as pl

from baselmap.assets.table_asset import table_asset
from baselmap.replication.ledger import failures, ledger
from baselmap.schemas.tables.replication import REPLICATION


@table_asset(REPLICATION, group="replication", warnings={"figures_reproduce": failures})
def replication() -> pl.DataFrame:
    """Runs the models on the five papers' printed inputs. It does not depend on the inbox."""
    return ledger()
