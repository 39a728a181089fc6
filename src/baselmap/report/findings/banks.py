"""Single banks: the largest, and those closest to their requirement."""

from collections.abc import Iterator

import polars as pl

from baselmap.report.findings.blocks import Block, Columns, amounts, cells, grid
from baselmap.report.findings.views import Selection, View
from baselmap.report.phrases import Row, having, ranked, total
from baselmap.wording import NOT_AVAILABLE, counted, number, share

_LARGEST, _CLOSEST = 20, 10
_RULES = {"cet1": "CET1", "tier1": "Tier 1", "total_capital": "Total", "leverage": "Leverage"}
_STANDINGS = {"above": "Above", "in_buffer": "In buffer", "below_minimum": "Below minimum"}


def _candidates(selection: Selection) -> pl.DataFrame:
    """Return each country's largest and tightest banks under each threshold set."""
    size_rank, headroom_rank = (
        ranking.over("thresholds", "country", "year")
        for ranking in (
            pl.col("assets_m").fill_null(0).rank("ordinal", descending=True),
            pl.col("headroom_pp").rank("ordinal"),
        )
    )
    banks = (
        selection.pricing.headroom()
        .sort("bank_id")
        .with_columns(area="country", size_rank=size_rank)
        .filter((pl.col("size_rank") <= _LARGEST) | (headroom_rank <= _CLOSEST))
    )
    return banks.with_columns(is_named=_may_be_named(selection, banks))


def _asked(selection: Selection, policy: str) -> pl.DataFrame:
    """Return those banks with what the policy asks of each."""
    pricing, key = selection.pricing, ["bank_id", "year"]
    banks = selection.frame(_candidates).filter(thresholds=pricing.policies[policy].thresholds)
    asked = pricing.banks(policy).select(*key, "capital_change_m", "capital_change_forced_m")
    return banks.join(asked, on=key, how="left", maintain_order="left")


def _may_be_named(selection: Selection, banks: pl.DataFrame) -> pl.Series:
    results = selection.results
    if results.bank_names is not None:
        return pl.Series([results.bank_names] * banks.height, dtype=pl.Boolean)
    open_files = [it["source_file"] for it in results.files if it["is_public"] or it["synthetic"]]
    rows = results.query(
        "public_banks", bank_ids=banks["bank_id"].unique().to_list(), open_files=open_files
    )
    public = {(row["bank_id"], row["year"]) for row in rows}
    keys = banks.select("bank_id", "year").iter_rows()
    return pl.Series([key in public for key in keys], dtype=pl.Boolean)


def _name(view: View, bank: Row) -> str:
    name = f"Bank {bank['size_rank']}"
    if bank["is_named"]:
        name = bank["bank_name"] or bank["bank_id"]
    if view.has_several:
        name += f" ({bank['country']})"
    return name


def _has_own_rule(bank: Row) -> bool:
    return bool(bank["requirement_source"] != "thresholds")


def _names(view: View, banks: list[Row]) -> Columns:
    """Return the first column, with the marks that `_notes` explains."""
    names, has_mixed_rules = [], any(map(_has_own_rule, banks))
    for bank in banks:
        marks = "*" if has_mixed_rules and not _has_own_rule(bank) else ""
        marks += "†" if bank["is_estimated"] else ""
        names.append(_name(view, bank) + marks)
    return {"Bank": names}


def _notes(banks: list[Row]) -> list[str]:
    notes = []
    if not any(map(_has_own_rule, banks)):
        notes.append("All are held to the thresholds, not to requirements that they report.")
    elif not all(map(_has_own_rule, banks)):
        notes.append("* It is held to the thresholds, not to a requirement that it reports.")
    if any(bank["is_estimated"] for bank in banks):
        notes.append("† Its capital or its risk-weighted assets are estimated.")
    if not all(bank["is_named"] for bank in banks):
        notes.append(
            "Unnamed banks are numbered by size in their country; `bank_names` under `[report]` "
            "turns names on."
        )
    return notes


def _tightest(banks: list[Row]) -> Columns:
    return {"Tightest rule": [_RULES.get(bank["binding_rule"], NOT_AVAILABLE) for bank in banks]}


def _standing(bank: Row) -> str:
    if bank["is_estimated"] and bank["headroom_pp"] < 0:
        return "Estimated short"
    return _STANDINGS[bank["standing"]]


def banks(view: View, policy: str) -> Iterator[Block]:
    candidates = view.by_country(_asked, policy)
    largest = ranked(candidates, "assets_m")[:_LARGEST]
    if len(largest) > 1 and (having(largest, "headroom_pp") or total(largest, "capital_change_m")):
        yield from _largest(view, policy, largest)
    if closest := ranked(candidates, "headroom_pp")[::-1][:_CLOSEST]:
        yield from _closest(view, policy, closest)


def _largest(view: View, policy: str, banks: list[Row]) -> Iterator[Block]:
    def money(heading: str, column: str) -> Columns:
        return amounts(heading, (bank[column] for bank in banks), view.currency)

    finding = f"The {len(banks)} largest banks"
    part, whole = total(banks, "capital_change_m"), view.effect(policy).total("capital_change_m")
    if len(banks) == total(view.cases, "bank_count"):
        finding = f"The {len(banks)} banks, by size"
    elif part and whole and 0 < part / whole <= 1 + 1e-9:
        finding += f" account for {share(100 * part / whole)} of the change in capital"
    notes = ["“Policy asks” is the change in capital; “forced” is what the new rule alone compels."]
    if any(bank["capital_change_m"] is None for bank in banks):
        notes.append("It is n.a. for a bank that is outside the policy or lacks the figures.")
    yield from grid(
        finding,
        view.caption(policy),
        {
            **_names(view, banks),
            "CET1 ratio (%)": cells(banks, "cet1_ratio_pct", 1),
            "CET1 needed (%)": cells(banks, "cet1_requirement_pct", 1),
            **money("Policy asks", "capital_change_m"),
            **money("Forced", "capital_change_forced_m"),
            "Headroom (points)": cells(banks, "headroom_pp", 1),
            **_tightest(banks),
            **money("Assets", "assets_m"),
        },
        " ".join([*notes, *_notes(banks)]),
    )


def _closest(view: View, policy: str, banks: list[Row]) -> Iterator[Block]:
    first = banks[0]
    side = "below" if first["headroom_pp"] < 0 else "above"
    verb = "is estimated to be" if first["is_estimated"] else "is"
    yield from grid(
        f"Closest to the line: {_name(view, first)} {verb} "
        f"{number(abs(first['headroom_pp']), 2)} points {side} its requirement",
        f"The {counted(len(banks), 'bank')} with the least headroom before the policy; "
        f"{view.caption(policy)}",
        {
            **_names(view, banks),
            "Headroom (points)": cells(banks, "headroom_pp", 2),
            "Standing": [*map(_standing, banks)],
            **_tightest(banks),
            "Its ratio (%)": cells(banks, "binding_ratio_pct", 2),
            "Needed (%)": cells(banks, "binding_requirement_pct", 2),
            **amounts("Forced", (it["capital_change_forced_m"] for it in banks), view.currency),
            **amounts("Assets", (bank["assets_m"] for bank in banks), view.currency),
        },
        " ".join(
            ["A bank in its buffer must limit dividends, but breaks no minimum.", *_notes(banks)]
        ),
    )
