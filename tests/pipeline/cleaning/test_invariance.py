"""What must not change the representative banks of a whole file."""

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st
from polars.testing import assert_frame_equal

from baselmap.replication.demo.filings import synthetic_filings
from baselmap.schemas.items import ITEMS
from support.hand_made import AGGREGATES, cleaned_file

NO_SIZE_LIMIT = {"min_assets_m": 0, "max_possible_assets_m": 1e15}
SEEDS = st.integers(0, 2**32 - 1)


def amounts(panel):
    return pl.col(item.name for item in ITEMS if item.name in panel.columns)


def shares(panel):
    banks = cleaned_file(panel, sample=NO_SIZE_LIMIT).representative_banks
    return banks.select("country", "year", "^.*_pct$")


@settings(max_examples=2)
@given(SEEDS)
def test_row_order_changes_no_bit(seed):
    panel = synthetic_filings(1000, seed)
    ordered, shuffled = (
        cleaned_file(panel),
        cleaned_file(panel.sample(fraction=1, shuffle=True, seed=seed)),
    )
    for name in AGGREGATES:
        assert_frame_equal(getattr(ordered, name), getattr(shuffled, name), check_exact=True)


@settings(max_examples=2)
@given(SEEDS, st.sampled_from([("1", 1000), ("m", 1e-3), ("bn", 1e-6), ("m", 1)]))
def test_the_unit_changes_no_share(seed, unit_and_factor):
    unit, factor = unit_and_factor
    panel = synthetic_filings(1000, seed)
    restated = panel.with_columns(amounts(panel) * factor, unit=pl.lit(unit))
    assert_frame_equal(shares(restated), shares(panel), rel_tol=1e-10, abs_tol=1e-10)


@settings(max_examples=2)
@given(SEEDS, st.floats(0.01, 0.99))
def test_splitting_banks_in_two_changes_no_share(seed, part):
    panel = synthetic_filings(1000, seed).drop("parent_id").drop_nulls("rwa")
    is_split = pl.col("bank_id").str.contains("[13579]$")
    split = panel.filter(is_split)
    parts = [
        panel.remove(is_split),
        split.with_columns(amounts(panel) * part),
        split.with_columns(amounts(panel) * (1 - part), pl.col("bank_id") + "-b"),
    ]
    divided = pl.concat(parts, how="vertical_relaxed")
    assert_frame_equal(shares(divided), shares(panel), rel_tol=1e-10, abs_tol=1e-10)
