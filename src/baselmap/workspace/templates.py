"""The files that start a workspace, derived from the settings' and items' declarations."""

import json
import textwrap
from collections.abc import Iterator
from importlib.resources import files

from baselmap.schemas.items import ITEMS, PERCENTAGES
from baselmap.schemas.section import Section
from baselmap.workspace.settings import Settings

_INTRODUCTION = """\
## Settings of this baselmap workspace. Each is shown at its default:
## to change one, remove the # before it and edit the value.
"""
_EXAMPLE_BANK = {
    "bank_id": "0001",
    "bank_name": "Invented Bank (replace this row)",
    "country": "CH",
    "closing_date": "2024-12-31",
    "consolidation_code": "C1",
    "accounting_standard": "IFRS",
    "specialisation": "Commercial bank",
    "peer_group": "",
    "parent_id": "",
    "months": "12",
    "currency": "CHF",
    "unit": "m",
    "exchange_rate": "",
    "subject_to_nsfr": "",
}
_EXAMPLE_AMOUNTS = {
    "total_assets": 1000,
    "cash": 60,
    "interbank_claims": 40,
    "trading_assets": 20,
    "net_loans": 650,
    "investments": 190,
    "deposits": 680,
    "interbank_funding": 60,
    "trading_liabilities": 10,
    "wholesale_funding": 140,
    "equity": 80,
    "interest_income": 35,
    "interest_expense": 15,
    "net_income": 7,
    "taxes": 2,
    "cet1_capital": 72,
    "tier1_capital": 76,
    "total_capital": 88,
    "rwa": 520,
}


def filings_template() -> str:
    """Every column of the long format, and one invented statement."""
    figures = [*(item.name for item in ITEMS), *(ratio.name for ratio in PERCENTAGES)]
    row = _EXAMPLE_BANK | {name: str(_EXAMPLE_AMOUNTS.get(name, "")) for name in figures}
    return f"{','.join(row)}\n{','.join(row.values())}\n"


def settings_template() -> str:
    """A baselmap.toml that changes nothing until a line is uncommented."""
    examples = (files(__package__) / "examples.toml").read_text("utf-8")
    commented = [line if line[:1] in "#" else f"# {line}" for line in examples.splitlines()]
    return "\n".join([_INTRODUCTION, *_section_lines(Settings(), ()), *commented]) + "\n"


def _section_lines(section: Section, path: tuple[str, ...]) -> Iterator[str]:
    values = section.model_dump(mode="json")
    plain_keys = [key for key, value in values.items() if not isinstance(value, dict)]
    if path and plain_keys:
        yield f"[{'.'.join(path)}]"
    for key in plain_keys:
        about = " ".join((type(section).model_fields[key].description or "").split())
        yield from textwrap.wrap(about, 96, initial_indent="## ", subsequent_indent="## ")
        yield (
            f"## {key} is not set"
            if values[key] is None
            else f"# {key} = {json.dumps(values[key])}"
        )
        yield ""
    for key, value in section:
        if isinstance(value, Section):
            yield from _section_lines(value, (*path, key))
