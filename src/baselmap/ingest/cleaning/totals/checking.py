"""Mark the totals among the statements, and check the banks against them."""

from collections.abc import Collection, Iterator

import polars as pl

from baselmap.ingest.cleaning.data_warnings import Note
from baselmap.ingest.cleaning.totals.finding import Totals, find_totals
from baselmap.ingest.cleaning.totals.gaps import (
    best_suspect,
    certain_multiples,
    worst_item,
)
from baselmap.ingest.cleaning.totals.members import ITEMS as CHECKED_ITEMS
from baselmap.ingest.cleaning.totals.members import Control
from baselmap.ingest.cleaning.totals.names import name_flags
from baselmap.ingest.cleaning.totals.near_sums import near_sums
from baselmap.ingest.files.sheet import quoted
from baselmap.schemas.items import ITEMS
from baselmap.schemas.tables.filings import SIZE_M
from baselmap.wording import by_sign, counted, rough

# A larger gap leads the summary. Lists often leave out the smallest banks, so these have more room.
_GRAVE_GAP = 0.01
_GRAVE_UNLISTED_SHARE = 0.1


def with_totals(
    statements: pl.DataFrame,
    source_files: pl.DataFrame,
    known_banks: Collection[str],
    notes: list[Note],
) -> pl.DataFrame:
    """Return the statements with `total_detail` on each total, and note what does not add up.

    A bank that the totals show to be a whole multiple of its true size is divided.
    """
    currency = source_files["reporting_currency"][0]
    flags = name_flags(statements, known_banks)
    found = find_totals(statements, flags, source_files)
    divided = _with_multiples_divided(statements, found, notes)
    if divided is not statements:
        statements = divided
        found = find_totals(statements, flags, source_files)
    notes.extend(_gap_notes(found, statements, currency))
    notes.extend(_doubt_notes(found, statements))
    details = pl.select(
        pl.when(statements["is_total"])
        .then(pl.lit("its source or the settings mark it as a total"))
        .when(flags["is_named"])
        .then(pl.lit("it is named as a total or mean"))
    ).to_series()
    details = details.scatter(
        list(found.details), pl.Series(found.details.values(), dtype=pl.String)
    )
    return statements.with_columns(total_detail=details)


def _with_multiples_divided(
    statements: pl.DataFrame, found: Totals, notes: list[Note]
) -> pl.DataFrame:
    for controls in found.by_scope(found.controls + found.doubtful_groups):
        for rows, divisor in certain_multiples(controls):
            first = statements.row(rows[0], named=True)
            is_bank = pl.col("bank_id") == first["bank_id"]
            is_own = is_bank & (pl.col("source_file") == first["source_file"])
            dates = statements.filter(is_own)["closing_date"]
            if not dates.is_in(statements["closing_date"][rows].implode()).all():
                continue  # no total vouches for its other periods
            amounts = pl.col([item.amount.name for item in ITEMS])
            statements = statements.with_columns(
                amounts / pl.when(is_own).then(divisor).otherwise(1)
            )
            words = (
                f"the amounts of {_name(first)} are {divisor:,} times too large in "
                f"{counted(len(dates), 'statement')}, first in row {first['source_row']}, and are "
                f"divided by {divisor:,}. Only then do the banks add up to the file's own total, "
                "in assets, loans and profit"
            )
            notes.append(Note(first["source_file"], words))
    return statements


def _gap_notes(found: Totals, statements: pl.DataFrame, currency: str) -> Iterator[Note]:
    """Yield for each file the total that its banks miss by most."""
    for controls in found.by_scope(found.controls):
        if not (failing := [control for control in controls if not control.adds_up]):
            continue
        worst = max(failing, key=_gap_share_of_assets)
        total = statements.row(worst.row, named=True)
        suspect = best_suspect(worst, [control for control in controls if control.adds_up])
        bank = statements.row(suspect.row, named=True)
        sentences = [_gap_in_words(worst, total, currency)]
        place = f"{_name(bank)}, row {bank['source_row']}"
        if suspect.reason:
            sentences.append(f"The bank that best explains the gap is {place}: {suspect.reason}.")
        else:
            sentences.append(f"No one bank explains the gap; {place}, comes closest.")
        is_short = worst.gap[0] < -worst.tolerance[0]
        if is_short:
            sentences.append("Banks may be missing from the file.")
        if others := len(failing) - 1:
            sentences.append(f"{counted(others, 'more total is', 'more totals are')} missed too.")
        sentences.append("The banks are used as they stand")
        item = worst_item(worst)
        limit = _GRAVE_UNLISTED_SHARE if is_short and not suspect.reason else _GRAVE_GAP
        is_grave = abs(worst.gap[item]) > limit * abs(worst.total[item])
        yield Note(total["source_file"], " ".join(sentences), is_caution=bool(is_grave))


def _gap_in_words(control: Control, total: dict[str, object], currency: str) -> str:
    item = worst_item(control)
    gap_m, total_m = control.gap[item], control.total[item]
    which = ", ".join(str(label) for label in (_name(total), total["closing_date"]) if label)
    amount = f"{abs(gap_m):,.0f}" if abs(gap_m) >= 10 else rough(abs(gap_m))
    share = f" ({rough(abs(100 * gap_m / total_m))}%)" if total_m else ""
    return (
        f"the banks do not add up to the total in row {total['source_row']} ({which}). Their "
        f"`{_item_name(item, total)}` is {currency} {amount}m{share} "
        f"{by_sign(gap_m, 'above', 'below')} it."
    )


def _gap_share_of_assets(control: Control) -> float:
    return float(abs(control.gap[worst_item(control)]) / control.total[0])


def _doubt_notes(found: Totals, statements: pl.DataFrame) -> Iterator[Note]:
    """Yield a caution for each name that may be a total's, and is kept as a bank."""
    members = {control.row: control.member_rows for control in found.doubtful_groups}
    members = near_sums(found.rows, statements) | members
    said = set()
    for row in sorted(members):
        own = statements.row(row, named=True)
        if (key := (own["source_file"], own["bank_id"])) in said:
            continue
        said.add(key)
        own_m, *members_m = statements[[row, *members[row]]].select(SIZE_M).to_series()
        others = counted(len(members_m), "other row")
        words = (
            f"{_name(own)}, first in row {own['source_row']}, may be a total and not a bank: it "
            f"is {own_m / sum(members_m):.0%} of the sum of {others}. "
            "It is kept, so they may count twice. If it is a total, put 'Total' before its name; "
            "if it is a bank, add it to `known_banks` under `[sample]`"
        )
        yield Note(own["source_file"], words, is_caution=True)


def _name(statement: dict[str, object]) -> str:
    return quoted(str(statement["bank_name"] or statement["bank_id"] or "no name"))


def _item_name(item: int, statement: dict[str, object]) -> str:
    names = (CHECKED_ITEMS[item],) if item else ("total_assets_m", "leverage_exposure_m", "rwa_m")
    return next(name for name in names if statement[name] is not None).removesuffix("_m")
