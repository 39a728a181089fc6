"""What `price-policy` prints for a person: tables, between the sentences of `PolicyEffect`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import polars as pl

from baselmap.cli.output import print_figures, say
from baselmap.models.policy.settings import BANK_KEYS, Policy
from baselmap.queries.price_policy import Answer
from baselmap.report.policy_effect import PolicyEffect
from baselmap.schemas.labels import area_name, capitalized
from baselmap.wording import NOT_AVAILABLE, counted, listed, number, rough

Row = dict[str, Any]
Columns = Mapping[str, Callable[[Row], str]]

_RULE_NAMES = {"cet1": "CET1", "tier1": "Tier 1", "total_capital": "total", "leverage": "leverage"}
_LONGEST_NAME = 30


def show(answer: Answer, *, by_bank: bool) -> None:
    """Print the policy, its effect, a table and the cautions."""
    rows = answer.areas().to_dicts()
    per_variant = len(rows) // len(answer.variants)
    effects = [
        _effect(answer, policy, rows[number * per_variant : (number + 1) * per_variant])
        for number, policy in enumerate(answer.variants)
    ]
    say(_title(answer, rows))
    if not any(policy.asks_for_a_change for policy in answer.variants):
        say("It costs nothing. Name a change, such as --capital-increase-pp 1, or a --policy.")
        return
    reached = [row for row in rows if row["status"] != "no_banks_affected"]
    if not reached:
        say("It reaches no bank in the countries and years asked for, so it changes nothing.")
        return
    if not answer.swept_keys:
        effects = [_lead(effects[0], reached)]
        print()
        say(" ".join(effects[0].sentences()))
    if by_bank:
        _print_banks(answer)
    elif answer.swept_keys or len(reached) > 1:
        _print_areas(answer, reached)
    elif not answer.region:
        _print_size_classes(answer)
    print()
    for caution in _cautions(effects):
        say(caution)


def _effect(answer: Answer, policy: Policy, rows: list[Row]) -> PolicyEffect:
    """Return the effect in the region that was asked for, or else in the countries."""
    samples = answer.pricing.region_samples
    return PolicyEffect(
        policy,
        [row for row in rows if row["is_region"] == bool(answer.region)],
        answer.currency,
        answer.pricing.economy,
        may_count_twice=samples["may_count_twice"].any(),
        written_thresholds=answer.pricing.settings.thresholds,
    )


def _lead(in_countries: PolicyEffect, reached: list[Row]) -> PolicyEffect:
    """Return the effect in a region that holds most of the affected banks, if there is one."""
    regions = [row for row in reached if row["is_region"]]
    if not regions or not in_countries.has_several:
        return in_countries
    largest = max(regions, key=lambda row: row["affected_bank_count"])
    if 2 * largest["affected_bank_count"] <= in_countries.total("affected_bank_count"):
        return in_countries
    return replace(in_countries, rows=[largest])


def _title(answer: Answer, rows: list[Row]) -> str:
    years = listed(map(str, sorted({row["year"] for row in rows})))
    areas = {row["area"] for row in rows}
    figures = f"Figures of {years}"
    if len(areas) == 1:
        figures = f"{area_name(*areas)}, {years}"
    if not answer.swept_keys:
        return f"{capitalized(answer.variants[0].in_words())}. {figures}."
    values = f"{counted(len(answer.variants), 'case')} of {listed(answer.swept_keys)}"
    if {*BANK_KEYS, "output_floor_pct", "min_assets_m", "max_assets_m"} & set(answer.swept_keys):
        return f"{values}. The last is {answer.variants[-1].in_words()}. {figures}."
    return f"{capitalized(answer.variants[0].in_words())}, in {values}. {figures}."


def _cautions(effects: list[PolicyEffect]) -> list[str]:
    """Return the main cautions of any case of a sweep, and the others that hold for all."""
    main = dict.fromkeys(caution for effect in effects for caution in effect.main_cautions())
    each = [effect.cautions() for effect in effects if effect.reached]
    shared = set.intersection(*map(set, each))
    return [*main, *(caution for caution in each[0] if caution in shared and caution not in main)]


def _print_areas(answer: Answer, rows: list[Row]) -> None:
    columns = dict(_swept_columns(answer))
    places = {(row["area"], row["year"]) for row in rows}
    if len(places) > 1:
        has_several_years = len({year for _, year in places}) > 1
        columns = {"Area": lambda row: _place(row, with_year=has_several_years)} | columns
    columns |= {
        "Banks": lambda row: number(row["affected_bank_count"], 0),
        "Required\nTier 1, %": lambda row: number(row["required_tier1_change_pct"]),
        f"Capital,\n{answer.currency} m": lambda row: number(row["capital_change_m"], 0),
        "Loan\nrates, bp": lambda row: _span(row["spread_p10_bp"], row["spread_p90_bp"], 1),
        "Central,\nbp": lambda row: number(row["spread_bp"]),
        "Net benefit,\n% of GDP": lambda row: _span(
            row["net_benefit_p10_pct"], row["net_benefit_p90_pct"], 3
        ),
        "Break-\neven, %": lambda row: number(row["break_even_loss_pct"], 0),
    }
    _print_table(
        columns, sorted(rows, key=lambda row: (not row["is_region"], area_name(row["area"])))
    )
    if len(places) > 1 and any(row["is_thin_sample"] for row in rows):
        say("* A thin sample.")
    if any(row["spread_bp"] is None for row in rows):
        say("--format csv gives the reason for each missing loan rate, under status.")
    assumed = {row["area"] for row in rows if row["cost_basis"] == "assumed"}
    if assumed and assumed != {area for area, _ in places}:
        say(f"The cost of equity is assumed for {listed(sorted(assumed))}.")


def _print_size_classes(answer: Answer) -> None:
    classes = answer.size_classes().filter(pl.col("affected_bank_count") > 0)
    columns: Columns = {
        "Size": lambda row: row["size_class"],
        "Banks": lambda row: number(row["affected_bank_count"], 0),
        f"Capital,\n{answer.currency} m": lambda row: number(row["capital_change_m"], 0),
        f"Cost a year,\n{answer.currency} m": lambda row: number(row["borrower_cost_m"], 0),
        "Loan rates,\ncentral, bp": lambda row: number(row["spread_bp"]),
    }
    if classes["capital_change_m"].count():
        _print_table(columns, classes.to_dicts())


def _print_banks(answer: Answer) -> None:
    def of_binding_rule(row: Row) -> str:
        rule = row["binding_rule"]
        return number(row[f"{rule}_requirement_after_pct"], 2) if rule else NOT_AVAILABLE

    money = f"{answer.currency} m"
    columns: Columns = {
        "Bank": _bank,
        **_swept_columns(answer),
        "Binding\nrule": lambda row: _RULE_NAMES.get(row["binding_rule"], NOT_AVAILABLE),
        "Requires,\n%": of_binding_rule,
        f"Headroom,\n{money}": lambda row: number(row["headroom_after_m"], 0),
        f"Raises,\n{money}": lambda row: number(row["capital_change_m"], 0),
        f"Must raise,\n{money}": lambda row: number(row["capital_change_forced_m"], 0),
        "Years of\nearnings": _years_of_earnings,
    }
    _print_table(columns, answer.banks().to_dicts())
    say(
        "The rule, its requirement and the headroom are those after the policy, before any new "
        "capital. Years of earnings are those that would give what a bank must raise. "
        "--format csv gives each bank_id, all four requirements, and the reason for each n.a."
    )


def _swept_columns(answer: Answer) -> Columns:
    def column(key: str) -> Callable[[Row], str]:
        return lambda row: f"{row[key]:,.10g}"

    return {key.replace("_", "\n", 1).replace("_", " "): column(key) for key in answer.swept_keys}


def _place(row: Row, *, with_year: bool) -> str:
    place = area_name(row["area"])
    if with_year:
        place += f", {row['year']}"
    return f"{place}*" if row["is_thin_sample"] else place


def _bank(row: Row) -> str:
    name: str = row["bank_name"] or row["bank_id"]
    return name if len(name) <= _LONGEST_NAME else f"{name[: _LONGEST_NAME - 1]}…"


def _years_of_earnings(row: Row) -> str:
    if row["status"] == "no_earnings":
        return "no profit"
    return rough(row["years_of_earnings"])


def _span(low: float | None, high: float | None, digits: int) -> str:
    return NOT_AVAILABLE if low is None else f"{number(low, digits)} to {number(high, digits)}"


def _print_table(columns: Columns, rows: list[Row]) -> None:
    print()
    print_figures(list(columns), [[cell(row) for cell in columns.values()] for row in rows])
