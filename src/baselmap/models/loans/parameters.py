"""The contents of parameters.toml."""

import tomllib
from importlib.resources import files
from typing import Any

PARAMETERS: dict[str, Any] = tomllib.loads(
    (files("baselmap.models.loans") / "parameters.toml").read_text("utf-8")
)
DEFAULT_COST_OF_CAPITAL_PCT: float = PARAMETERS["paper"]["cost_of_capital_pct"]
STANDARDISED_CAPITAL_PCT: float = PARAMETERS["rules"]["basel1"]["capital_pct"]
DEFAULT_CAPITAL_RELIEF_PCT: float = PARAMETERS["irb_incentive"]["capital_relief_pct"]
