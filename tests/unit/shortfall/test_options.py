"""What the Python API and the settings accept and refuse."""

import subprocess
import sys

import numpy as np
import polars as pl
import pytest

from baselmap import BaselmapError
from baselmap.models.shortfall.thresholds import Thresholds, resolve_thresholds
from baselmap.shortfall import solve_bank, solve_banks
from baselmap.workspace.settings import Settings
from support.highs_reference import COMPLIANT, LARGE_BANKS

PRICES = {"margin_pct": 0, "adjustment_cost_pct": 1}
CLOSED = {"max_volume_m": 0}


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"rwa_m": 0}, "rwa_m is 0.0, but must be positive"),
        ({"hqla_m": -1}, "hqla_m is -1.0"),
        ({"hqla_m": None}, "hqla_m is None, but must be a finite number"),
        ({"hqla_m": float("nan")}, "finite"),
        ({"hqla_m": "12"}, "hqla_m must hold numbers"),
        ({"hqla_m": [1, 2]}, "hqla_m must hold numbers"),
        ({"leverage_exposure_m": 1}, "at least tier1_capital_m"),
        ({"thresholds": "basel"}, "nearest valid one is 'basel3'"),
        ({"thresholds": {"cet1": 9}}, "nearest valid one is 'cet1_pct'"),
        ({"thresholds": {"cet1_pct": -1}}, "cet1_pct"),
        ({"positions": {"cet": {"margin_pct": 1}}}, "needs a kind"),
        ({"positions": {"cet1": {"kind": "debt"}}}, "keeps its kind"),
        ({"positions": {"cet1": {"rsf_pct": 5}}}, "has no rsf_pct"),
        ({"positions": {"bonds": {"kind": "debt", **PRICES}}}, "needs asf_pct, outflow_pct"),
        ({"positions": {"hqla": CLOSED, "mid_term_lending": CLOSED}}, "cannot balance"),
    ],
)
def test_bad_input_is_refused(changes, message):
    with pytest.raises(BaselmapError, match=message):
        solve_bank(**COMPLIANT | changes)


def test_faults_in_arrays_are_located():
    banks = {name: [value, value] for name, value in COMPLIANT.items()}
    with pytest.raises(BaselmapError, match="in row 1"):
        solve_banks(banks | {"rwa_m": [400, None]})
    with pytest.raises(BaselmapError, match="equal length"):
        solve_banks(banks | {"rwa_m": [1, 2, 3]})
    with pytest.raises(BaselmapError, match="lack rwa_m"):
        solve_banks(pl.DataFrame(banks).drop("rwa_m"))


def test_arrays_keep_their_order_and_other_columns():
    banks = {name: np.array([LARGE_BANKS[name], COMPLIANT[name]]) for name in COMPLIANT}
    results = solve_banks({"name": ["large", "sound"], **banks})
    assert dict(results.select("name", "cost_m").rows()) == pytest.approx(
        {"large": 1.3894, "sound": 0}
    )
    assert solve_banks(results.clear()).schema == results.schema


def test_changes_to_basel3_reach_every_threshold_set():
    overlays = {
        "basel3": {"lcr_pct": 0, "banks": {"007": {"capital_surcharge_pp": 2}}},
        "strict": {"cet1_pct": 16},
    }
    sets = resolve_thresholds(Settings(thresholds=overlays).thresholds)
    assert sets["strict"].thresholds == Thresholds(16, 8.5, 10.5, 3, 0, 100)
    assert sets["higher_capital_and_leverage"].thresholds == Thresholds(8, 9.5, 11.5, 4, 0, 100)
    assert {chosen.banks["007"].capital_surcharge_pp for chosen in sets.values()} == {2}


def test_the_built_in_positions_do_not_load_highs():
    script = (
        "import sys; from baselmap.shortfall import solve_bank;"
        f"solve_bank(**{LARGE_BANKS}); sys.exit('scipy.optimize' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
