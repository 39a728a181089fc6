"""A refresh reuses what it can, and its results are those of a fresh workspace, bit for bit."""

import os
import random
import shutil
import zipfile
from pathlib import Path

import duckdb
import polars as pl
import pytest

from baselmap import BaselmapError
from baselmap.replication.demo.filings import synthetic_filings
from baselmap.schemas.common import YEAR
from baselmap.schemas.registry import Table
from baselmap.workspace.paths import Workspace
from baselmap.workspace.settings import Settings
from baselmap.workspace.store import files, parsed_files, steps
from baselmap.workspace.warehouse.building import computed_tables
from support.operations import write_filings
from support.steps import PIPELINE, run_steps

# For a longer search: BASELMAP_REUSE_LENGTH=10 pytest tests/pipeline/operations/test_reuse.py
LENGTH = int(os.environ.get("BASELMAP_REUSE_LENGTH", 1))


def computed(results):
    return {name for name, result in results.items() if not result.is_reused}


def contents(workspace):
    """Every result in its order, and every comment. A float's text gives all its bits."""
    names = [*(table.name for table in computed_tables()), "data_dictionary"]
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
    run_steps(fresh)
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

    def damage_store(self):
        stored = sorted(self.workspace.store.glob("*/*"))
        for path in self.random.sample(stored, 6):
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
    run_steps(workspace)
    to_files = [edit.add_file, edit.change_file, edit.rename_file, edit.remove_file]
    rounds = [
        [edit.change_setting, edit.change_setting, edit.damage_store],
        [*edit.random.sample(to_files, 2), edit.change_setting],
    ]
    for number, edits in enumerate(rounds * LENGTH):
        for change in edits:
            change()
        assert any(result.is_reused for result in run_steps(workspace).values())
        assert_as_if_fresh(workspace, tmp_path / f"fresh {number}")


def test_a_cost_is_changed_without_any_work_on_single_banks_even_if_they_report(tmp_path):
    workspace = Workspace(tmp_path)
    path = write_filings(workspace.inbox / "2020.csv", 2020)
    pl.read_csv(path).with_columns(nsfr_pct=120).write_csv(path)
    run_steps(workspace)
    workspace.settings_file.write_text(
        "scenarios.basel3.term_premium_bp = 250\nscenarios.basel3.countries.CH.levy_bp = 5"
    )
    done = computed(run_steps(workspace))
    assert {"spread_mappings", "nim_impacts"} <= done
    per_bank = {"raw_filings", "filings", "bank_nsfr", "shortfall_inputs", "compliance_portfolios"}
    assert not done & (per_bank | {"bucket_totals", "replication"})


def test_a_warehouse_that_was_changed_by_hand_is_not_copied(published, tmp_path):
    workspace = Workspace(shutil.copytree(published.root, tmp_path / "copy"))
    workspace.warehouse.chmod(0o644)
    with duckdb.connect(workspace.warehouse) as connection:
        connection.execute("UPDATE filings SET equity_m = 1")
    assert computed(run_steps(workspace)) == set()
    assert contents(workspace) == contents(published)


# The rest needs only a few small steps.

YEARS = Table("years", "Years.", key=(YEAR,), values=())


def years(raw_filings: pl.DataFrame):
    return raw_filings.select(pl.col("year").unique().sort())


(READ_INBOX,) = [step for step in PIPELINE if step.reads_inbox]
STEPS = [READ_INBOX, steps.Step.of(years, (YEARS,))]


@pytest.fixture
def small(tmp_path):
    workspace = Workspace(tmp_path)
    write_filings(workspace.inbox / "2020.csv", 2020)
    assert computed(run_steps(workspace, STEPS)) == {"source_files", "raw_filings", "years"}
    return workspace


def files_parsed(workspace):
    return run_steps(workspace, STEPS)["raw_filings"].files_parsed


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


def test_a_setting_counts_even_if_the_file_that_it_bears_on_came_from_the_store(small):
    small.settings_file.write_text("exchange_rates.EUR = 1.1")
    assert files_parsed(small) == 0
    small.settings_file.write_text('exchange_rates.EUR = 1.1\ninput.currency = "CHF"')
    assert files_parsed(small) == 1


def test_a_step_is_reused_if_its_input_was_made_again_and_came_out_the_same(small):
    (small.inbox / "notes.md").write_text("Notes")
    assert computed(run_steps(small, STEPS)) == {"source_files", "raw_filings"}


def test_other_code_reuses_nothing(small, monkeypatch):
    for module in (steps, parsed_files):
        monkeypatch.setattr(module, "software_version", lambda: "another")
    assert files_parsed(small) == 1


@pytest.mark.parametrize(
    ("damage", "pattern"), [(flip_a_bit, "files/*"), (Path.unlink, "files/*"), (empty, "records/*")]
)
def test_a_damaged_store_is_rebuilt(small, damage, pattern):
    for path in small.store.glob(pattern):
        damage(path)
    said = run_steps(small, STEPS)
    assert computed(said) == {"source_files", "raw_filings", "years"}
    assert said["raw_filings"].files_parsed == 1
    assert computed(run_steps(small, STEPS)) == set()


def test_a_step_that_takes_nothing_is_computed_once_for_all_workspaces(small, tmp_path_factory):
    def constant_years():
        return pl.DataFrame({"year": [2001]})

    other = Workspace(tmp_path_factory.mktemp("other"))
    constant = [steps.Step.of(constant_years, (YEARS,))]
    assert [computed(run_steps(each, constant)) for each in (small, other)] == [{"years"}, set()]


def test_a_step_cannot_take_the_whole_settings():
    def greedy(settings: Settings):
        pass

    with pytest.raises(TypeError, match="neither table nor setting"):
        steps.Step.of(greedy, (YEARS,))


def test_a_file_that_changes_while_it_is_parsed_does_not_enter_the_store(small, monkeypatch):
    path, parse = write_filings(small.inbox / "next.csv", 2021), parsed_files.read_group

    def parse_too_late(group, options):
        write_filings(path, 2022)
        return parse(group, options)

    with monkeypatch.context() as patch, pytest.raises(BaselmapError, match="changed while"):
        patch.setattr(parsed_files, "read_group", parse_too_late)
        run_steps(small, STEPS)
    write_filings(path, 2021)
    stored = run_steps(small, STEPS)["years"].tables["years"]
    assert stored.scan().collect()["year"].to_list() == [2020, 2021]


def test_the_store_keeps_what_is_in_use_and_the_latest_of_the_rest(small, monkeypatch):
    monkeypatch.setattr(files, "SPARE_BYTES", 3_000_000)  # three entries, which is one refresh
    for year in (2021, 2022, 2023):
        write_filings(small.inbox / "2020.csv", year)
        run_steps(small, STEPS)
        assert len(list(small.store.glob("records/*"))) == 6
    write_filings(small.inbox / "2020.csv", 2022)
    assert files_parsed(small) == 0
    write_filings(small.inbox / "2020.csv", 2020)
    assert files_parsed(small) == 1
