"""Adding a bank, or a bank's accounts, never lowers a country's capital need under a tightening.

Each seeded case is a country, and each of its years has the statements of the year before and one
more. So one refresh prices every step of every case.
"""

import random

import polars as pl
import pytest

import baselmap
from support.steps import quick_refresh

COUNTRIES = ("AT", "BE", "DE", "DK", "ES", "FI", "FR", "IT", "NL", "PT")
BANK_COUNT = 4
SETTINGS = """
[uncertainty]
draws = 20
[policies]
forced = { capital_increase_pp = 4, headroom_kept_share = 0 }
weights = { rwa_change_pct = 25, headroom_kept_share = 0.5, scenario = "king_2010" }
leverage = { leverage_increase_pp = 2 }
floor = { output_floor_pct = 72.5 }
package = { capital_increase_pp = 1, nsfr_increase_pp = 60, scenario = "stuck" }
[scenarios.stuck]
levers = ["extend_wholesale_funding"]
"""


def statements(seeded):
    """A bank's key-metrics report, and accounts that may lack some of their items."""
    rwa, cet1_share = 1000 * seeded.uniform(1, 9), seeded.uniform(0.1, 0.16)
    assets = rwa * seeded.uniform(1.5, 3)
    report = {
        "rwa": rwa, "cet1_capital": cet1_share * rwa, "tier1_capital": (cet1_share + 0.01) * rwa,
        "total_capital": (cet1_share + 0.03) * rwa, "leverage_exposure": 1.1 * assets,
        "standardised_rwa": rwa * seeded.uniform(1.2, 1.8),
    }  # fmt: skip
    shares = {
        "net_loans": 0.6, "investments": 0.2, "deposits": 0.6, "wholesale_funding": 0.2,
        "equity": 0.07, "interest_income": 0.04, "interest_expense": 0.02, "net_income": 0.007,
    }  # fmt: skip
    given = {name: share * assets for name, share in shares.items() if seeded.random() < 0.9}
    return [("reports", report), ("accounts", {"total_assets": assets, **given})]


@pytest.fixture(scope="module")
def impacts(tmp_path_factory):
    seeded, files = random.Random(23), {"reports": [], "accounts": []}
    for country in COUNTRIES:
        waiting = {number: statements(seeded) for number in range(BANK_COUNT)}
        arrived = []
        for year in range(2010, 2010 + 2 * BANK_COUNT):
            number = seeded.choice([number for number, left in waiting.items() if left])
            arrived.append((number, *waiting[number].pop(0)))
            for number, file, figures in arrived:
                labels = {"bank_id": f"{country}{number}", "country": country, "year": year}
                files[file].append(labels | {"unit": "m"} | figures)
    root = tmp_path_factory.mktemp("more_data")
    (root / "inbox").mkdir()
    for name, rows in files.items():
        pl.DataFrame(rows).write_csv(root / "inbox" / f"{name}.csv")
    (root / "baselmap.toml").write_text(SETTINGS)
    quick_refresh(root, report=False)
    return baselmap.read_table("policy_impacts", root).sort("policy", "country", "year")


@pytest.mark.parametrize(
    "figure",
    [
        "capital_change_m",
        "capital_change_forced_m",
        "required_tier1_change_m",
        "affected_bank_count",
    ],
)
def test_more_data_never_gives_less(impacts, figure):
    assert impacts.height == 6 * len(COUNTRIES) * 2 * BANK_COUNT
    assert impacts[figure].null_count() == 0
    steps = impacts.select(pl.col(figure).diff().over("policy", "country")).to_series()
    assert steps.min() > -1e-9
    assert steps.max() > 0
