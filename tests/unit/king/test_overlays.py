"""Users' scenarios in baselmap.toml."""

import pytest

from baselmap import BaselmapError
from baselmap.models.scenario_parameters import scenario_parameters
from baselmap.workspace.settings_file import load_settings


@pytest.fixture
def load(tmp_path):
    def loaded(text):
        (tmp_path / "baselmap.toml").write_text(text)
        return load_settings(tmp_path / "baselmap.toml")

    return loaded


LAYERED = """
[scenarios.steeper]
base = "steep"
term_premium_bp = 300
countries.DE.factors_pct.cash = 5
[scenarios.steep]
base = "king_2013"
term_premium_bp = 200
factors_pct.trading_assets = 85
countries.de = { stable_deposit_share = 0.8, factors_pct.other_assets = 90 }
countries.UK.calibration = "basel3"
"""


def test_overlays_stack_and_countries_override(load):
    scenarios = load(LAYERED).resolved_scenarios
    assert set(scenarios) == {"king_2010", "king_2013", "basel3", "steep", "steeper"}
    german = scenarios["steeper"].in_country("DE")
    assert (german.term_premium_bp, german.stable_deposit_share) == (300, 0.8)
    assert german.factors_pct == {"trading_assets": 85, "other_assets": 90, "cash": 5}
    assert scenarios["steeper"].in_country("FR").stable_deposit_share == 0.7
    assert scenarios["steep"].in_country("GB").calibration == "basel3"
    assert scenarios["king_2013"].general.term_premium_bp == 100


def test_every_parameter_is_published_with_its_origin(load):
    settings = load(LAYERED)
    table = scenario_parameters(settings.resolved_scenarios, settings.uncertainty)
    rows = {row[:3]: row[3:] for row in table.rows()}
    assert rows["steep", "ALL", "term_premium_bp"] == ("200", "baselmap.toml", False, 100, 300)
    assert rows["steep", "DE", "stable_deposit_share"][:2] == ("0.8", "baselmap.toml")
    assert ("steep", "DE", "term_premium_bp") not in rows
    assert rows["basel3", "ALL", "factors_pct.other_liabilities"][2:] == (True, 0, 25)
    assert rows["basel3", "ALL", "factors_pct.equity"][2:] == (False, None, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("scenarios.a.term_premium = 1", "scenarios.a.*'term_premium_bp'"),
        ("scenarios.a.stable_deposit_share = 80", "scenarios.a.*stable_deposit_share.*80"),
        ("scenarios.a.base = 'king2013'", "scenarios.a.base.*'king_2013'"),
        ("scenarios.a.base = 'b'\nscenarios.b.base = 'a'", "based on each other"),
        ("scenarios.basel3.base = 'king_2010'", "built in"),
        ("scenarios.a.calibration = 'crr2'", "'eu_crr2'"),
        ("scenarios.a.factors_pct.mortgages = 65", "'residential_mortgages'"),
        ("scenarios.a.levers = ['shrink_loans', 'shrink_loans']", "each lever once"),
        ("scenarios.a.countries.Germany.levy_bp = 1", "two-letter"),
        ("scenarios.a.countries.DE.levy = 1", "countries.DE.*'levy_bp'"),
        ("scenarios.a.countries.DE = 1", "must be a table"),
        ("uncertainty.ranges.mortgage_share = [0.1, 30]", "mortgage_share"),
        ("uncertainty.ranges.term_premium_bp = [300, 100]", "lowest value first"),
        ("shortfall.scenario = 'basel'", "shortfall.scenario.*'basel3'"),
    ],
)
def test_mistakes_are_named(load, text, message):
    with pytest.raises(BaselmapError, match=message):
        load(text)
