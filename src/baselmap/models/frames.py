"""Between Polars frames, where undefined is NULL, and the models' arrays, where it is NaN."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np
import polars as pl
from numpy.typing import NDArray

from baselmap.models.arrays import Array, Mask
from baselmap.schemas.common import OK

BATCH_ROWS = 61_440  # the models' temporary arrays then stay in the processor's cache


def array(frame: pl.DataFrame, column: str) -> Array:
    return frame[column].cast(pl.Float64).to_numpy()


def arrays(frame: pl.DataFrame, names: Iterable[str], suffix: str = "") -> dict[str, Array]:
    return {name: array(frame, name + suffix) for name in names}


def labelled(
    keys: pl.DataFrame,
    values: Mapping[str, Array | float],
    statuses: Mapping[str, Mask] | None = None,
) -> pl.DataFrame:
    """The keys with the values beside them, and the first status that applies to each row."""
    columns = [
        # Adding zero turns -0.0, which reads like a loss, into 0.0.
        pl.Series(name, np.broadcast_to(value, keys.height) + 0.0, nan_to_null=True)
        for name, value in values.items()
    ]
    if statuses is not None:
        applies = [np.broadcast_to(mask, keys.height) for mask in statuses.values()]
        first = np.select([*applies, np.ones(keys.height, bool)], range(len(applies) + 1))
        columns.append(pl.Series("status", [*statuses, OK]).gather(first))
    return keys.hstack(columns)


def with_constants(frame: pl.DataFrame, **constants: str | float) -> pl.DataFrame:
    return frame.with_columns(**{name: pl.lit(value) for name, value in constants.items()})


def row_batches(frame: pl.LazyFrame) -> Iterator[pl.DataFrame]:
    """The rows in order, in pieces small enough for the models' temporary arrays."""
    for start in range(0, frame.select(pl.len()).collect().item(), BATCH_ROWS):
        yield frame.slice(start, BATCH_ROWS).collect()


def groups(frame: pl.DataFrame, keys: Sequence[str]) -> tuple[pl.DataFrame, NDArray[np.intp]]:
    """The distinct keys in order, and each row's position among them."""
    distinct = frame.select(keys).unique().sort(keys)
    numbered = frame.select(keys).join(
        distinct.with_row_index(), on=keys, how="left", maintain_order="left", nulls_equal=True
    )
    return distinct, numbered["index"].to_numpy().astype(np.intp)
