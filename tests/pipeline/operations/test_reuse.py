"""A refresh reuses what it can, and its results are those of a fresh workspace, bit for bit."""

import inspect
import os
import random
import shutil
import zipfile
from graphlib import TopologicalSorter
from pathlib import Path

import dagster as dg
import duckdb
import polars as pl
import pytest

from baselmap import BaselmapError, assets
from baselmap.assets.run import Run
from baselmap.assets.table_asset import REUSED, table_asset
from baselmap.ingest.statements import read_statements
from baselmap.replication.demo.filings import synthetic_filings
from baselmap.schemas.common import YEAR
from baselmap.schemas.registry import Table
from baselmap.schemas.tables.sources import RAW_FILINGS, SOURCE_FILES
from baselmap.workspace.paths import Workspace
from baselmap.workspace.refreshes.inputs import read_inputs
from baselmap.workspace.refreshes.lock import exclusive
from baselmap.workspace.store import cache, reuse
from baselmap.workspace.store.stage import Stage
from baselmap.workspace.warehouse.contents import staged_tables
from baselmap.workspace.warehouse.publishing import publish
from support.operations import write_filings

# For a longer search: BASELMAP_REUSE_LENGTH=10 pytest tests/pipeline/operations/test_reuse.py
LENGTH = int(os.environ.get("BASELMAP_REUSE_LENGTH", 1))


def steps_of(*definitions):
    """The steps inside table assets, in order. Dagster would double the time of these tests."""
    closures = (inspect.getclosurevars(each.op.compute_fn.decorated_fn) for each in definitions)
    steps = [closure.nonlocals["step"] for closure in closures if "step" in closure.nonlocals]
    maker = {table.name: step for step in steps for table in step.tables}
    order = TopologicalSorter({name: step.sources for name, step in maker.items()}).static_order()
    return list({id(maker[name]): maker[name] for name in order}.values())


PIPELINE = steps_of(*dg.load_assets_from_package_module(assets))


def refresh(workspace, steps=PIPELINE):
    """Run the steps, and return what each table's materialisation says."""
    with exclusive(workspace):
        inputs = read_inputs(workspace)
        stage = Stage(workspace.stages / inputs.fingerprint)
        stage.remove_others()
        run = Run(workspace, inputs, stage)
        events = [event for step in steps for event in step.execute(run)]
        if steps is PIPELINE:
            assert list(publish(workspace, inputs, stage)) == []
    made = (event for event in events if isinstance(event, dg.MaterializeResult))
    return {each.asset_key.path[0]: each.metadata for each in made}


def computed(said):
    return {name for name, metadata in said.items() if metadata.get(REUSED) is False}


def contents(workspace):
    """Every result in its order, and every comment. A float's text gives all its bits."""
    names = [*(table.name for table in staged_tables()), "country_summary", "data_dictionary"]
    with duckdb.connect() as connection:
        connection.execute(f"ATTACH '{workspace.warehouse}' AS w (READ_ONLY); USE w")
        found = {name: repr(connection.sql(f"FROM {name}").fetchall()) for name in names}
        comments = """SELECT table_name, column_name, data_type, comment FROM duckdb_columns()
            WHERE database_name = 'w' ORDER BY table_name, column_index"""
        return found | {"comments": repr(connection.sql(comments).fetchall())}


def assert_as_if_fresh(workspace, folder):
    fresh = Workspace(folder)
    shutil.copytree(workspace.inbox, fresh.inbox)
    shutil.copyfile(workspace.settings_file, fresh.settings_file)
    refresh(fresh)
    ours, expected = contents(workspace), contents(fresh)
    assert [name for name in expected if ours[name] != expected[name]] == []


SETTINGS = {
    "input.unit": ['"m"', '"th"'],
    "columns.taxes": ['"ignore"'],
    "sample.min_assets_m": [50, 900],
    "sample.winsorize_upper_pct": [80, 95],
    "quality.min_bank_count": [1, 50],
    "aggregation.tax_rate": [0.1, 0.4],
    "aggregation.size_class_limits_bn": [[2, 20], [500]],
    "scenarios.basel3.term_premium_bp": [50, 250],
    "scenarios.basel3.target_nsfr": [1.1, 1.6],
    "scenarios.basel3.use_reported_nsfr": ["false"],
    "scenarios.basel3.factors_pct.cash": [5, 10],
    "scenarios.king_2013.stable_deposit_share": [0.2, 0.9],
    "scenarios.basel3.countries.CH.corporate_deposit_share": [0.1, 0.8],
    "scenarios.mine.levy_bp": [1, 10],
    "uncertainty.seed": [1, 2],
    "thresholds.basel3.cet1_pct": [7.5, 8],
    "shortfall.scenario": ['"king_2013"'],
    "shortfall.estimates.level_2a_share": [0.1, 0.4],
    "loan_pricing.lgd_pct": [30, 60],
    "policies.mine.capital_increase_pp": [0.5, 3],
    "economy.crisis_loss_pct": [40, 80],
}


class Editor:
    """Random changes to one workspace's files, settings and cache."""

    def __init__(self, workspace, seed):
        self.workspace, self.random = workspace, random.Random(seed)
        self.settings = {"uncertainty.draws": 100}
        self.panel = synthetic_filings().filter(pl.col("country").is_in(["CH", "NL"]))
        self.years = self.random.sample(range(2000, 2010), 10)
        workspace.inbox.mkdir(parents=True)
        write_filings(workspace.inbox / "by hand.csv", 2020)
        self.add_file()
        self.write_settings()

    def add_file(self):
        year = self.years.pop()
        rows = self.panel.filter(pl.col("closing_date").cast(pl.String).str.contains(str(year)))
        reported = pl.when(pl.int_range(pl.len()) % 3 == 0).then(self.random.uniform(90, 140))
        rows.with_columns(nsfr_pct=reported).write_csv(self.workspace.inbox / f"{year}.csv")

    def change_file(self):
        """Its size and time stay the same."""
        path = self.workspace.inbox / "by hand.csv"
        before = path.stat()
        write_filings(path, 2020, net_loans=self.random.randrange(500, 690))
        os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))

    def rename_file(self):
        for path in self._some_file():
            path.rename(path.with_name(f"{self.random.choice('19az')}{path.name}"))

    def remove_file(self):
        for path in self._some_file():
            path.unlink()

    def change_setting(self):
        key = self.random.choice(list(SETTINGS))
        others = [value for value in SETTINGS[key] if value != self.settings.get(key)]
        if others and (key not in self.settings or self.random.random() < 0.5):
            self.settings[key] = self.random.choice(others)
        else:
            del self.settings[key]
        self.write_settings()

    def write_settings(self):
        lines = (f"{key} = {value}\n" for key, value in self.settings.items())
        self.workspace.settings_file.write_text("".join(lines))

    def damage_cache(self):
        files = sorted(cache.Cache(self.workspace).folder.rglob("*.*"))
        for path in self.random.sample(files, 6):
            self.random.choice((flip_a_bit, empty, Path.unlink))(path)

    def _some_file(self):
        paths = sorted(set(self.workspace.inbox.iterdir()) - {self.workspace.inbox / "by hand.csv"})
        return self.random.sample(paths, min(1, len(paths)))


def flip_a_bit(path):
    before, content = path.stat(), bytearray(path.read_bytes() or b" ")
    content[len(content) // 2] ^= 1
    path.write_bytes(content)
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


def empty(path):
    path.write_bytes(b"")


def test_random_edits_give_the_results_of_a_fresh_workspace(tmp_path):
    workspace = Workspace(tmp_path / "edited")
    edit = Editor(workspace, seed=LENGTH)
    refresh(workspace)
    to_files = [edit.add_file, edit.change_file, edit.rename_file, edit.remove_file]
    rounds = [
        [edit.change_setting, edit.change_setting, edit.damage_cache],
        [*edit.random.sample(to_files, 2), edit.change_setting],
    ]
    for number, edits in enumerate(rounds * LENGTH):
        for change in edits:
            change()
        assert any(metadata.get(REUSED) for metadata in refresh(workspace).values())
        assert_as_if_fresh(workspace, tmp_path / f"fresh {number}")


def test_a_cost_is_changed_without_any_work_on_single_banks(published, tmp_path):
    workspace = Workspace(shutil.copytree(published.root, tmp_path / "copy"))
    workspace.settings_file.write_text("scenarios.basel3.term_premium_bp = 250")
    done = computed(refresh(workspace))
    assert {"spread_mappings", "nim_impacts"} <= done
    per_bank = {"raw_filings", "filings", "bank_nsfr", "shortfall_inputs", "compliance_portfolios"}
    assert not done & (per_bank | {"bucket_totals", "replication"})


def test_a_warehouse_that_was_changed_by_hand_is_not_copied(published, tmp_path):
    workspace = Workspace(shutil.copytree(published.root, tmp_path / "copy"))
    workspace.warehouse.chmod(0o644)
    with duckdb.connect(workspace.warehouse) as connection:
        connection.execute("UPDATE filings SET equity_m = 1")
    assert computed(refresh(workspace)) == set()
    assert contents(workspace) == contents(published)


# The rest needs only a few small steps.

YEARS = Table("years", "Years.", key=(YEAR,), values=())


@table_asset(SOURCE_FILES, RAW_FILINGS, group="test")
def reading(inbox, settings, read):
    return read_statements(inbox, settings.input, settings.columns, settings.exchange_rates, read)


@table_asset(YEARS, group="test")
def years(raw_filings: pl.DataFrame):
    return raw_filings.select(pl.col("year").unique().sort())


STEPS = steps_of(reading, years)


@pytest.fixture
def small(tmp_path):
    workspace = Workspace(tmp_path)
    write_filings(workspace.inbox / "2020.csv", 2020)
    assert computed(refresh(workspace, STEPS)) == {"source_files", "raw_filings", "years"}
    return workspace


def files_parsed(workspace):
    return refresh(workspace, STEPS)["raw_filings"]["files_parsed"]


def test_only_new_files_are_parsed_unless_the_way_to_read_them_changes(small):
    with zipfile.ZipFile(small.inbox / "more.zip", "w") as archive:
        archive.write(write_filings(small.root / "2021.csv", 2021), "2021.csv")
    assert files_parsed(small) == 1
    write_filings(small.inbox / "2022.csv", 2022)
    assert files_parsed(small) == 1
    small.settings_file.write_text("exchange_rates.EUR = 1.1")
    assert files_parsed(small) == 0
    small.settings_file.write_text('input.currency = "CHF"')
    assert files_parsed(small) == 3


def test_a_setting_counts_even_if_the_file_that_it_bears_on_came_from_the_cache(small):
    small.settings_file.write_text("exchange_rates.EUR = 1.1")
    assert files_parsed(small) == 0
    small.settings_file.write_text('exchange_rates.EUR = 1.1\ninput.currency = "CHF"')
    assert files_parsed(small) == 1


def test_a_step_is_reused_if_its_input_was_made_again_and_came_out_the_same(small):
    (small.inbox / "notes.md").write_text("Notes")
    assert computed(refresh(small, STEPS)) == {"source_files", "raw_filings"}


def test_other_code_reuses_nothing(small, monkeypatch):
    monkeypatch.setattr(reuse, "software_version", lambda: "another")
    assert files_parsed(small) == 1


@pytest.mark.parametrize(
    ("damage", "pattern"), [(flip_a_bit, "*/*/*"), (Path.unlink, "*/*/*"), (empty, "*/record.json")]
)
def test_a_damaged_cache_is_rebuilt(small, damage, pattern):
    for path in cache.Cache(small).folder.glob(pattern):
        damage(path)
    said = refresh(small, STEPS)
    assert computed(said) == {"source_files", "raw_filings", "years"}
    assert said["raw_filings"]["files_parsed"] == 1
    assert computed(refresh(small, STEPS)) == set()


def test_a_deleted_cache_is_rebuilt_even_without_hard_links(small, monkeypatch):
    def refuse(*_):
        raise PermissionError

    cache.Cache(small).clear()
    monkeypatch.setattr(os, "link", refuse)
    assert files_parsed(small) == 1
    assert computed(refresh(small, STEPS)) == set()


def test_a_file_that_changes_while_it_is_parsed_does_not_enter_the_cache(small, monkeypatch):
    path, parse = write_filings(small.inbox / "next.csv", 2021), reuse.read_group

    def parse_too_late(group, options):
        write_filings(path, 2022)
        return parse(group, options)

    with monkeypatch.context() as patch, pytest.raises(BaselmapError, match="changed while"):
        patch.setattr(reuse, "read_group", parse_too_late)
        refresh(small, STEPS)
    write_filings(path, 2021)
    assert "2021" in refresh(small, STEPS)["years"]["preview"].value


def test_the_cache_keeps_what_is_in_use_and_the_latest_of_the_rest(small, monkeypatch):
    monkeypatch.setattr(cache, "SPARE_BYTES", 3_000_000)  # three entries, which is one refresh
    for year in (2021, 2022, 2023):
        write_filings(small.inbox / "2020.csv", year)
        refresh(small, STEPS)
        assert len(cache.Cache(small).names()) == 6
    write_filings(small.inbox / "2020.csv", 2022)
    assert files_parsed(small) == 0
    write_filings(small.inbox / "2020.csv", 2020)
    assert files_parsed(small) == 1
