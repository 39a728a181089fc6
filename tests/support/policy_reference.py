"""Headroom and policies worked out one bank at a time, from rows of the long format.

It shares no code with baselmap. It knows capital policies only, at the default links and range,
for banks whose figures are all reported.
"""

import itertools
import statistics

THRESHOLDS = {"cet1": 7, "tier1": 8.5, "total_capital": 10.5, "leverage": 3}
MINIMUMS = {"cet1": 4.5, "tier1": 6, "total_capital": 8, "leverage": 3}
CAPITAL = {
    "cet1": "cet1_capital",
    "tier1": "tier1_capital",
    "total_capital": "total_capital",
    "leverage": "tier1_capital",
}


def required(bank, rwa, capital_pp=0, leverage_pp=0):
    """The capital that each rule asks for, of the rules whose base the bank has."""
    amounts = {}
    for rule, threshold in THRESHOLDS.items():
        own = bank.get(f"{rule}_requirement_pct") or threshold
        if rule != "leverage":
            amounts[rule] = (own + capital_pp) / 100 * rwa
        elif bank.get("leverage_exposure"):
            amounts[rule] = (own + leverage_pp) / 100 * bank["leverage_exposure"]
    return amounts


def need(bank, amounts):
    """The greatest need, and its rule."""
    return max((amount - bank[CAPITAL[rule]], rule) for rule, amount in amounts.items())


def headroom(bank):
    missing, binding_rule = need(bank, required(bank, bank["rwa"]))
    standing = "above" if missing <= 0 else "in_buffer"
    for rule, minimum in MINIMUMS.items():
        base = bank.get("leverage_exposure") if rule == "leverage" else bank["rwa"]
        if base and 100 * bank[CAPITAL[rule]] / base < minimum:
            standing = "below_minimum"
    return {
        "headroom_m": -missing,
        "headroom_pp": -100 * missing / bank["rwa"],
        "binding_rule": binding_rule,
        "standing": standing,
    }


def bank_result(bank, keys):
    rwa, growth = bank["rwa"], 1 + keys.get("rwa_change_pct", 0) / 100
    base = bank.get("standardised_rwa")
    if keys.get("floor_base") == "transitional":
        base = bank.get("floor_base_rwa") or base
    new_rwa = rwa * growth
    if "output_floor_pct" in keys and base:
        floor = keys["output_floor_pct"] / 100 * base
        new_rwa = max((bank.get("pre_floor_rwa") or rwa) * growth, floor)
    before = required(bank, rwa)
    points = keys.get("capital_increase_pp", 0), keys.get("leverage_increase_pp", 0)
    after = required(bank, new_rwa, *points)
    (need_before, _), (need_after, binding_rule) = need(bank, before), need(bank, after)
    forced = max(0, need_after) - max(0, need_before)
    full = need_after - need_before / rwa * new_rwa
    kept = keys.get("headroom_kept_share", 1)

    def tier1(amounts):
        return max(amounts["tier1"], amounts.get("leverage", 0))

    return {
        "capital_change_m": kept * full + (1 - kept) * forced,
        "capital_change_forced_m": forced,
        "rwa_change_m": new_rwa - rwa,
        "required_cet1_change_m": after["cet1"] - before["cet1"],
        "required_tier1_change_m": tier1(after) - tier1(before),
        "required_cet1_before_m": before["cet1"],
        "required_tier1_before_m": tier1(before),
        "headroom_after_m": -need_after,
        "binding_rule": binding_rule,
    }


def in_scope(bank, keys, table):
    has_own_change = any(
        key.endswith(("_increase_pp", "_change_pct", "_floor_pct")) for key in keys
    )
    size = bank.get("total_assets") or bank["leverage_exposure"]
    return (
        (not table or has_own_change or bank["bank_id"] in table)
        and size >= keys.get("min_assets_m", 0)
        and bank["country"] in keys.get("countries", [bank["country"]])
    )


def economy_result(banks, keys, premiums_pct, pass_through=None, table=None):
    """The row of one economy. `premiums_pct` and `pass_through` are by country, and `table` has
    the changes of single banks by their id."""
    table, pass_through = table or {}, pass_through or {}
    results = [
        (bank, bank_result(bank, keys | table.get(bank["bank_id"], {})))
        for bank in banks
        if in_scope(bank, keys, table)
    ]
    lenders = [(bank, result) for bank, result in results if bank.get("net_loans") is not None]
    loans = sum(bank["net_loans"] for bank, _ in lenders)
    all_loans = sum(bank.get("net_loans") or 0 for bank in banks)
    lending = keys.get("lending_share", 1)

    def total(name):
        return sum(result[name] for _, result in results)

    def cost(some, shift=0, offset=keys.get("mm_offset_share", 0)):  # noqa: B008
        amount = 0
        for bank, result in some:
            premium = keys.get("equity_cost_over_debt_pct", premiums_pct[bank["country"]])
            yearly = result["capital_change_m"] * max(premium + shift, 0) / 100
            amount += (1 - offset) * pass_through.get(bank["country"], 1) * yearly
        return amount

    all_rwa = sum(bank["rwa"] for bank in banks)
    ratio = 100 * sum(bank["cet1_capital"] for bank in banks) / all_rwa
    fall = 52.67 * (ratio**-3.607 - (ratio + 100 * total("capital_change_m") / all_rwa) ** -3.607)
    gdp_cost = 0.09 / 13 * 1e4 * cost(lenders) / all_loans

    spreads, nets = [], []
    for shift, offset, passed_on, gdp_factor, loss in itertools.product(
        [0] if "equity_cost_over_debt_pct" in keys else [-3, 0, 3],
        [keys["mm_offset_share"]] if "mm_offset_share" in keys else [0, 0.25, 0.5],
        [0.5, 0.75, 1],
        [1 / 3, 1, 5 / 3],
        [19, 63, 158],
    ):
        yearly = passed_on * cost(lenders, shift, offset)
        spreads.append(1e4 * lending * yearly / loans)
        nets.append(fall * loss - gdp_factor * 0.09 / 13 * 1e4 * yearly / all_loans)
    spread_deciles, net_deciles = (
        statistics.quantiles(cases, n=10, method="inclusive") for cases in (spreads, nets)
    )
    sums = ("capital_change_m", "capital_change_forced_m", "rwa_change_m")
    return {
        "affected_bank_count": len(results),
        "below_new_rule_count": sum(result["headroom_after_m"] < 0 for _, result in results),
        **{name: total(name) for name in sums},
        **{
            f"required_{tier}_change_m": total(f"required_{tier}_change_m")
            for tier in ("cet1", "tier1")
        },
        **{
            f"required_{tier}_change_pct": 100
            * total(f"required_{tier}_change_m")
            / total(f"required_{tier}_before_m")
            for tier in ("cet1", "tier1")
        },
        "borrower_cost_m": lending * cost(results),
        "spread_bp": 1e4 * lending * cost(lenders) / loans,
        "spread_coverage_pct": 100
        * sum(bank["rwa"] for bank, _ in lenders)
        / sum(bank["rwa"] for bank, _ in results),
        "economy_spread_bp": 1e4 * lending * cost(lenders) / all_loans,
        "loan_change_pct": -1.3 / 16 * 1e4 * lending * cost(lenders) / all_loans,
        "gdp_cost_pct": gdp_cost,
        "gdp_benefit_pct": 63 * fall,
        "break_even_loss_pct": gdp_cost / fall if fall else None,
        "spread_p10_bp": spread_deciles[0],
        "spread_p90_bp": spread_deciles[-1],
        "net_benefit_p10_pct": net_deciles[0],
        "net_benefit_p90_pct": net_deciles[-1],
        "gain_share": sum(net > 0 for net in nets) / len(nets),
        "range_case_count": len(nets),
    }
