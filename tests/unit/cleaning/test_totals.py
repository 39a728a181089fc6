"""Rows that total others are left out, and the banks must add up to them."""

from datetime import date

import polars as pl
import pytest

from baselmap.ingest.cleaning.totals.checking import with_totals
from baselmap.schemas.tables.sources import RAW_FILINGS

AMOUNTS = ("total_assets_m", "net_loans_m", "deposits_m", "equity_m", "net_income_m")
FIGURES = {
    "Alder": (12_227, 7_297, 8_100, 1_013, 113),
    "Brindle": (36_453, 21_448, 26_900, 3_487, 358),
    "Corvane": (24_271, 12_733, 15_020, 1_963, -74),
    "Dunmarrow": (62_534, 36_589, 41_777, 4_534, 648),
    "Elsworth": (98_158, 52_123, 70_405, 9_140, 1_163),
    "Fennick": (52_791, 26_437, 33_118, 4_104, 488),
    "Garrow": (76_753, 42_008, 56_630, 6_594, 751),
}


def banks(year=2020, **labels):
    growth = 1.07 ** (year - 2020)
    return [
        {"bank_id": name, "year": year, "closing_date": date(year, 12, 31), "country": "MY"}
        | {item: amount * growth for item, amount in zip(AMOUNTS, figures, strict=True)}
        | labels
        for name, figures in FIGURES.items()
    ]


def scaled(row, factor, items=AMOUNTS):
    return row | {item: row[item] * factor for item in items}


def total(name, parts, factor=1, **labels):
    sums = {item: factor * sum(part[item] for part in parts) for item in AMOUNTS}
    return parts[0] | sums | {"bank_id": name} | labels


def panel(change=lambda row: row, years=(2019, 2020), name="Total", **labels):
    """Each year's banks, changed, above their true total."""
    return [
        row
        for year in years
        for row in (*filter(None, map(change, banks(year))), total(name, banks(year), **labels))
    ]


def slip(name, factor, items=AMOUNTS, years=(2019, 2020)):
    def change(row):
        is_hit = row["bank_id"] == name and row["year"] in years
        return scaled(row, factor, items) if is_hit else row

    return change


class Checked:
    def __init__(self, rows, known_banks=()):
        common = {"source_file": "a.xlsx/1", "is_key_metrics": False}
        rows = [common | {"source_row": at} | row for at, row in enumerate(rows, 2)]
        statements = pl.DataFrame(rows, schema=RAW_FILINGS.schema)
        files = statements.select(pl.col("source_file").unique())
        files = files.with_columns(sha256=pl.lit("one workbook"), reporting_currency=pl.lit("MYR"))
        notes = []
        self.statements = with_totals(statements, files, known_banks, notes)
        self.totals = set(self.statements.drop_nulls("total_detail")["bank_id"])
        self.notes = "\n".join(note.words for note in notes)
        self.cautions = "\n".join(note.words for note in notes if note.is_caution)

    def assets(self, name):
        return self.statements.filter(bank_id=name)["total_assets_m"].to_list()


# Control totals


def test_banks_that_add_up_get_no_note_wherever_their_totals_stand():
    north, south, french = banks()[:3], banks()[3:], banks(country="FR")[1:5]
    both_years = banks() + banks(2019)
    listings = [
        panel(),
        [total("Total", banks()), *banks()],
        [*north, total("Total", banks()), *south],
        [*north, total("Total N", north), *south, total("Total S", south), total("Sum", banks())],
        [total("Sum", banks()), total("Total N", north), *north, total("Total S", south), *south],
        [*banks(), *french, total("Total MY", banks()), total("Total FR", french)],
        [*both_years, total("Total", both_years, year=None, closing_date=None)],
        [*banks(), total("Average", banks(), 1 / 7), total("Median", banks()[:1])],
        [*banks(), total("All", banks(), 1 / 7)],
        [*banks(), banks()[2], total("Total", banks())],
        [*banks(), total("Total", banks(), 1e-3)],
        [*north, *(row | {"net_loans_m": None} for row in south), total("Total", banks())],
        [*north, *banks(closing_date=date(2020, 6, 30))[3:], total("Total", banks())],
        [*banks(), total("Total", banks()) | {"total_assets_m": 363_187 + 3}],
    ]  # fmt: skip
    for rows in listings:
        checked = Checked(rows)
        assert checked.notes == ""
        assert checked.totals == {row["bank_id"] for row in rows} - set(FIGURES)


@pytest.mark.parametrize(
    ("name", "divisor", "marks"),
    [
        ("Total", 4, {}),
        ("All Scheduled Commercial Banks", 2, {}),
        ("Domestic banks", 4, {}),
        ("999", 1000, {"is_total": True, "register": "public"}),
        ("Total", 7, {"source_file": "a.xlsx/2"}),
    ],
)
def test_a_whole_multiple_in_every_period_is_the_one_certain_reading(name, divisor, marks):
    rows = sorted(
        panel(slip("Brindle", divisor), name=name, **marks), key=lambda row: "source_file" in row
    )
    checked = Checked(rows)
    assert checked.assets("Brindle") == pytest.approx([36_453 / 1.07, 36_453])
    assert checked.assets("Alder")[1] == 12_227
    assert f"'Brindle' are {divisor:,} times too large in 2 statements" in checked.notes
    assert (checked.totals, checked.cautions) == ({name}, "")


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        (panel(slip("Brindle", 4, years=[2020])), "109,359m (30%) above.*'Brindle'.*by 4"),
        (panel(slip("Brindle", 2.5)), "'Brindle'.*divided by 2.5. 1 more total is missed too"),
        (panel(slip("Brindle", 0.001)), "(10%) below.*'Brindle'.*multiplied by 1,000"),
        (panel(slip("Brindle", 4), net_income_m=None), "'Brindle'.*divided by 4"),
        ([*panel(slip("Brindle", 4), years=[2020]), *banks(2019)], "'Brindle'.*divided by 4"),
        (panel(slip("Alder", 10, AMOUNTS[:1])), "`total_assets` is .* above.*'Alder'"),
        (panel(slip("Fennick", 1.3, AMOUNTS[1:2], [2020])), "`net_loans` is MYR 7,931m.*'Fennick'"),
        (
            panel(lambda row: None if (row["bank_id"], row["year"]) == ("Alder", 2020) else row),
            "MYR 12,227m (3.4%) below it.*'Alder'.*no figure for that date",
        ),
        ([*banks(), total("Total", banks()[1:])], "'Alder', row 2: without it they add up"),
    ],
)  # fmt: skip
def test_any_other_gap_is_measured_and_laid_at_a_bank_but_nothing_changes(rows, words):
    checked = Checked(rows)
    pattern = words.replace("(", r"\(").replace(")", r"\)")
    assert pl.Series([checked.cautions]).str.contains(pattern).item(), checked.notes
    assert checked.statements["total_assets_m"].to_list() == [row["total_assets_m"] for row in rows]


def test_two_banks_that_would_each_close_the_gap_leave_no_certain_reading():
    alder, *others = banks()
    twin = scaled(alder, 0.75) | {"bank_id": "Twin"}  # two thirds of it are half of Alder
    rows = [alder, *others, twin, total("Total", [scaled(alder, 0.5), *others, twin])]
    checked = Checked(rows)
    assert checked.assets("Alder") == [12_227] and "do not add up" in checked.cautions


def test_a_few_unlisted_banks_are_a_warning_and_many_a_caution():
    checked = Checked([*banks(), total("Total", banks(), 1.05)])
    assert "(4.8%) below" in checked.notes and "Banks may be missing" in checked.notes
    assert not checked.cautions
    assert "(20%) below" in Checked([*banks(), total("Total", banks(), 1.25)]).cautions


def test_a_bank_that_is_listed_under_two_groups_counts_in_the_first():
    north, south = banks()[:3], banks()[3:]
    slipped = [north[0], scaled(south[0], 4), *south[1:]]
    rows = [*north, total("Private banks", north), *slipped, total("Public banks", south)]
    checked = Checked([*rows, total("All banks", banks())])
    assert checked.assets("Dunmarrow") == [62_534] and not checked.cautions


# Rows for groups


def grouped(first, second, whole, step=1):
    north, south = banks()[:4], banks()[4:]
    groups = [total(first, north, 1.04), total(second, south, 1.02)]
    return [*north, groups[0], *south, groups[1], total(whole, groups)][::step]


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    "names",
    [
        ("DOMESTIC BANKS", "OVERSEAS BANKS", "ALL LICENSED COMMERCIAL BANKS"),
        ("Public sector", "Foreign Bank Group", "Banking system"),
        ("Bancos privados", "Sparkassen", "Sistema bancario"),
    ],
)
def test_a_row_a_few_per_cent_off_is_a_total_if_named_like_a_group(names, step):
    checked = Checked(grouped(*names, step))
    assert checked.totals == set(names)
    assert "may be a total" not in checked.notes


@pytest.mark.parametrize("step", [1, -1])
def test_without_such_a_name_it_is_kept_with_a_caution(step):
    checked = Checked(grouped("North", "South", "Malaysia", step))
    assert checked.totals == set()
    for name in ("North", "South", "Malaysia"):
        assert f"'{name}', first in row" in checked.cautions
    assert "is 104% of the sum of 4 other rows" in checked.cautions


def test_a_row_for_the_whole_sector_is_doubted_wherever_it_stands_unless_known_as_a_bank():
    rows = [*banks()[:3], total("Malaysia", banks(), 1.03), *banks()[3:]]
    assert "'Malaysia', first in row 5, may be a total" in Checked(rows).cautions
    assert Checked(rows, known_banks=["Malaysia"]).notes == ""


def test_a_group_far_from_its_members_is_kept_with_a_caution():
    checked = Checked([*banks(), total("Commercial banks", banks(), 1.5)])
    assert not checked.totals and "'Commercial banks', first in row 9" in checked.cautions


@pytest.mark.parametrize(
    "name", ["Svenska Handelsbanken", "Enskilda Banken", "Sunward Banks, Inc.", "Other banks"]
)
def test_a_dominant_bank_or_the_unlisted_rest_is_no_total(name):
    giant = scaled(total(name, banks(), 1.02), 0.7, ["net_loans_m"])
    checked = Checked([*banks(), giant])
    assert (checked.totals, checked.notes) == (set(), "")


def test_a_bank_with_a_plural_name_stays_beside_neighbours_that_happen_to_be_as_large():
    rows = [*banks()[:2], total("Teton Banks", banks()[:2], 1.02), *banks()[2:]]
    assert (Checked(rows).totals, Checked(rows).notes) == (set(), "")
    checked = Checked([*rows, total("Total", rows)])
    assert (checked.totals, checked.notes) == ({"Total"}, "")


def test_a_group_is_one_despite_a_slip_among_its_banks():
    checked = Checked(panel(slip("Garrow", 4.5), name="Domestic banks"))
    assert checked.totals == {"Domestic banks"} and "'Garrow'" in checked.cautions
    rows = [*panel(years=[2019], name="Local banks"), *banks()[:4], total("Local banks", banks())]
    assert Checked(rows).statements["total_detail"].count() == 2
