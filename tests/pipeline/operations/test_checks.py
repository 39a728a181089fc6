"""Bad data trips the schemas, and then nothing is published."""

import os

import dagster as dg
import duckdb
import pandera.polars as pa
import polars as pl
import pytest

from baselmap import BaselmapError, disk
from baselmap.assets.metadata import preview
from baselmap.assets.run import RUN, TABLES, Run, table_io_manager
from baselmap.assets.table_asset import table_asset
from baselmap.pipelines.instance import open_instance
from baselmap.pipelines.runner import run_job
from baselmap.schemas.catalogue import all_tables
from baselmap.schemas.common import YEAR
from baselmap.schemas.registry import Column, Table
from baselmap.schemas.validation import BatchValidator, InvalidTableError
from baselmap.workspace.refreshes.inputs import read_inputs
from baselmap.workspace.store.files import Store
from baselmap.workspace.warehouse.building import published_tables
from support import query
from support.operations import spoil_rwa, write_filings
from support.steps import run_steps

YEARS = Table("years", "Years.", key=(YEAR,), values=())


@pytest.mark.parametrize(
    ("name", "change", "complaint"),
    [
        ("filings", {"bank_id": pl.lit("same")}, "the key is unique"),
        ("filings", {"country": pl.lit(None)}, "country is filled"),
        ("filings", {"year": pl.col("year") + 0.7}, "year"),
        ("filings", {"taxes_m": float("nan")}, "taxes_m is finite"),
        ("filings", {"rwa_m": float("inf")}, "rwa_m is finite"),
        ("filings", {"rwa_source": pl.lit("a guess")}, "known values"),
        ("representative_banks", {"rwa_coverage_pct": 101.0}, "at most 100"),
        ("representative_banks", {"cash_pct": pl.col("cash_pct") + 0.01}, "assets sum to 100"),
        ("representative_banks", {"equity_pct": 50.0}, "funding sums to 100"),
        ("nsfr_estimates", {"nsfr": pl.col("nsfr") * 1.01}, "fails in"),
        ("nsfr_components", {"weighted_pct": pl.col("weighted_pct") + 1}, "fails in"),
    ],
)
def test_a_broken_rule_is_named(published, name, change, complaint):
    good = query(published.root, f"FROM {name}")
    BatchValidator(all_tables()[name]).validate(good)
    with pytest.raises(InvalidTableError, match=complaint):
        BatchValidator(all_tables()[name]).validate(good.with_columns(**change))


def test_a_failed_check_shows_in_dagster_and_publishes_nothing(workspace):
    before = workspace.warehouse.read_bytes()
    with pytest.raises(BaselmapError, match="filings failed its check: 'RWA is positive'"):
        run_job(workspace, spoil_rwa(workspace))
    with open_instance(workspace) as instance:
        key = dg.AssetCheckKey(dg.AssetKey("filings"), "schema")
        assert instance.get_latest_asset_check_evaluation_record(key).status.value == "FAILED"
        # The graph marks an asset as failed by the run that last planned to make it.
        (filings,) = instance.get_asset_records([dg.AssetKey("filings")])
        failed = instance.get_runs(limit=1)[0]
        assert (failed.is_failure, filings.asset_entry.last_run_id) == (True, failed.run_id)
    assert workspace.warehouse.read_bytes() == before


def test_pandera_validates_every_row_of_every_table_and_view(workspace, monkeypatch):
    validate, rows_seen = pa.DataFrameSchema.validate, {}

    def counting(schema, frame, **options):
        rows_seen[schema.name] = rows_seen.get(schema.name, 0) + frame.height
        return validate(schema, frame, **options)

    monkeypatch.setattr(pa.DataFrameSchema, "validate", counting)
    monkeypatch.delenv("BASELMAP_CACHE")
    disk.remove(workspace.store)
    run_steps(workspace)
    assert set(rows_seen) == set(all_tables())
    for table in published_tables():
        stored = query(workspace.root, f"SELECT count(*) FROM {table.name}").item()
        assert rows_seen[table.name] == stored, table.name


def test_a_history_that_breaks_its_schema_is_not_published(workspace):
    workspace.warehouse.chmod(0o644)
    with duckdb.connect(workspace.warehouse) as connection:
        connection.execute("UPDATE refresh_results SET measured_value = 'nan'")
    before = workspace.warehouse.read_bytes()
    with pytest.raises(BaselmapError, match="refresh_results failed its check"):
        run_job(workspace, ["warehouse", "refresh_results"])
    assert workspace.warehouse.read_bytes() == before


@pytest.fixture
def run(workspace, tmp_path):
    return Run(workspace, read_inputs(workspace), Store(tmp_path / "store"))


def materialise(run, compute, **options):
    asset = table_asset(YEARS, group="test", **options)(compute)
    return dg.materialize([asset], resources={RUN: run, TABLES: table_io_manager})


def test_batches_are_stored_counted_and_warned_about(run):
    def years():
        yield pl.DataFrame({"year": [2001, 2002]})
        yield pl.DataFrame({"year": [2003]})

    result = materialise(run, years, warnings={"old": lambda rows: ["*very* old"]})

    assert run.table("years").scan().collect()["year"].to_list() == [2001, 2002, 2003]
    (made,) = result.asset_materializations_for_node("years")
    assert made.metadata["dagster/row_count"].value == 3
    assert made.metadata["seconds"].value > 0
    checks = {check.check_name: check for check in result.get_asset_check_evaluations()}
    assert checks["schema"].passed
    assert not checks["old"].passed
    assert checks["old"].severity == dg.AssetCheckSeverity.WARN
    assert checks["old"].metadata["warnings"].value == r"- \*very\* old"

    (again,) = materialise(run, years).asset_materializations_for_node("years")
    assert [each.metadata["reused"].value for each in (made, again)] == [False, True]
    assert again.metadata["dagster/row_count"].value == 3
    assert made.tags["dagster/data_version"] == again.tags["dagster/data_version"]
    assert made.tags["dagster/data_version"] == run.table("years").key


def test_no_batch_is_an_empty_table(run):
    def years():
        yield from ()

    materialise(run, years)
    assert run.table("years").scan().collect().equals(YEARS.empty())


def test_a_key_must_be_unique_across_batches(run):
    def years():
        yield pl.DataFrame({"year": [2001, 2002]})
        yield pl.DataFrame({"year": [2003, 2001]})

    with pytest.raises(dg.Failure, match="in several batches"):
        materialise(run, years)
    with pytest.raises(BaselmapError):
        run.table("years")


def test_a_file_that_changes_while_it_is_read_is_not_recorded(run):
    def years(inbox):
        before = inbox[0].path.stat()
        write_filings(inbox[0].path, 2021)  # of the same size
        os.utime(inbox[0].path, ns=(before.st_atime_ns, before.st_mtime_ns + 1_000))
        return pl.DataFrame({"year": [2021]})

    with pytest.raises(dg.Failure, match=r"2020\.csv changed while it was being read"):
        materialise(run, years)
    with pytest.raises(BaselmapError):
        run.table("years")


def test_a_preview_shows_results_beside_the_key_and_keeps_text_as_text():
    labels = tuple(Column(f"label_{number}", "A label.", "text") for number in range(8))
    table = Table("banks", "Banks.", key=labels[:1], values=(*labels[1:], Column("nsfr", "NSFR.")))
    rows = pl.LazyFrame(
        {label.name: ["a|b\n<img src=x> ![](y)"] for label in labels} | {"nsfr": 1.25}
    )
    header, _, first = preview(table, rows).value.splitlines()
    assert header.startswith("| label_0 | nsfr |")
    assert first.startswith(r"| a\|b \<img src\=x\> \!\[\]\(y\) | 1.25 |")
