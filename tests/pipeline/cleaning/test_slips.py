"""Slips that people make: each is read the one way it can be, rejected, or stops the refresh."""

import shutil
from datetime import date
from pathlib import Path

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from baselmap.errors import BaselmapError
from support import run_cli
from support.hand_made import (
    bank,
    by_bank,
    cleaned,
    cleaned_file,
    cleaned_inbox,
    report,
    warnings_of,
)

TYPED = Path(__file__).parent / "typed"
CONTROL = pl.read_csv(TYPED / "control.csv", schema_overrides={"bank_id": pl.String})
AMOUNTS = CONTROL.columns[6:]
CONTROL = CONTROL.with_columns(pl.col(AMOUNTS).cast(pl.Float64))
FLOWS = ("interest_income_m", "interest_expense_m", "net_income_m")


@pytest.fixture
def typed(tmp_path):
    def clean(name, **settings):
        if (TYPED / name).is_dir():
            return cleaned_inbox(TYPED / name, **settings)
        shutil.copy(TYPED / f"{name}.csv", tmp_path)
        return cleaned_inbox(tmp_path, **settings)

    return clean


def figures(tables):
    return tables.filings.select("bank_id", "year", *(f"{name}_m" for name in AMOUNTS)).rows()


def is_control(tables):
    rows = CONTROL.sort("closing_date", "bank_id").with_columns(
        year=pl.col("closing_date").str.head(4).cast(pl.Int64)
    )
    return figures(tables) == rows.select("bank_id", "year", *AMOUNTS).rows()


def notes(tables):
    return "\n".join(tables.source_files["warnings"].drop_nulls())


def doubts(tables):
    """The warnings, less the one that the control has too."""
    return warnings_of(tables).remove(kind="absent_column")["message"]


def reasons(tables):
    return by_bank(tables.rejected_filings, "reason")


# The typed files


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("control", None),
        ("negative_expenses", "`interest_expense`, `operating_expenses` and `taxes`"),
        ("total_rows", "in 2 statements, first in row 10"),
        ("lost_zeros", "lost leading zeros in 4 statements"),
    ],
)
def test_a_certain_reading_gives_the_control_and_is_said(typed, name, words):
    tables = typed(name)
    assert is_control(tables)
    assert [words in text for text in doubts(tables)] == ([True] if words else [])


@pytest.mark.parametrize(
    ("name", "rejected", "assets_m"),
    [
        ("one_row_in_thousands", {"004": "unit_slip"}, 26_000),
        ("impossible_cells", {"002": "impossible_value", "003": "impossible_value"}, 16_000),
    ],
)
def test_an_impossible_statement_is_rejected(typed, name, rejected, assets_m):
    tables = typed(name)
    assert reasons(tables) == rejected
    assert tables.filings.filter(year=2019)["total_assets_m"].sum() == assets_m
    assert "impossible_statement" in warnings_of(tables)["kind"]


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("quarterly_income", "set income_period"),
        ("rwa_in_thousands", "rwa is typically 52,500% of total_assets"),
        ("nothing_usable", "The unit is probably wrong"),
    ],
)
def test_a_file_that_cannot_be_right_stops(typed, name, words):
    with pytest.raises(BaselmapError, match=f"{name}.csv") as error:
        typed(name)
    assert words in str(error.value)


def test_quarterly_income_with_its_setting_gives_the_controls_return(typed):
    tables = typed("quarterly_income", input={"income_period": "quarter"})
    assert tables.representative_banks["roe_pct"].item() == pytest.approx(100 * 220 / 2260)
    assert notes(tables) == ""


def test_the_warehouse_stays_when_nothing_is_usable(workspace):
    before = workspace.warehouse.read_bytes()
    shutil.copyfile(TYPED / "nothing_usable.csv", workspace.inbox / "2020.csv")
    assert "unit is probably wrong" in run_cli("refresh", "-w", workspace.root, status=1).stderr
    assert workspace.warehouse.read_bytes() == before


# Signs


def test_a_tax_credit_stays_negative_in_either_convention():
    for sign in (1, -1):
        tables = cleaned(
            *(
                bank(name, interest_expense_m=sign * 10, taxes_m=sign * taxes, net_income_m=profit)
                for name, taxes, profit in (("a", 3, 9), ("b", 3, 9), ("credit", -2, -6))
            )
        )
        assert tables.filings["taxes_m"].to_list() == [3, 3, -2]


def test_one_statement_with_all_costs_negative_is_turned_but_negative_rates_stay():
    tables = cleaned(
        *(bank(name, operating_expenses_m=15, taxes_m=3) for name in "ab"),
        bank("minus", interest_expense_m=-10, operating_expenses_m=-15, taxes_m=-3),
        bank("swiss", interest_expense_m=-0.1, operating_expenses_m=15, taxes_m=3),
    )
    assert tables.filings["interest_expense_m"].to_list() == [10, 10, 10, -0.1]
    assert tables.filings["taxes_m"].to_list() == [3] * 4
    assert "1 statement, first in row 4" in notes(tables)


# Totals


def shaped(name, size, **labels):
    """Banks whose shapes differ, as real ones do."""
    return bank(name, times=size, net_loans_m=size * (600 - 7 * size), **labels)


def total(name, parts, **labels):
    sums = {key: sum(part[key] for part in parts) for key in parts[0] if key.endswith("_m")}
    return parts[0] | sums | {"bank_id": name} | labels


def test_subtotals_and_a_grand_total_are_found_by_their_sums_alone():
    north = [shaped("a", 1.1), shaped("b", 2.3)]
    south = [shaped("c", 3.7), shaped("d", 0.9), shaped("e", 5.2)]
    french = [shaped(name, size, country="FR") for name, size in (("f", 4.3), ("g", 1.9))]
    tables = cleaned(
        total("X", north + south + french),
        *(french[0], total("N", north), *north, *south, total("S", south), french[1]),
        total("F", french),
    )
    assert reasons(tables) == dict.fromkeys("XNSF", "total_row")


def test_a_total_is_known_by_its_name_but_a_bank_is_not_taken_for_one():
    totals = ("Insgesamt", "Итого", "合计", "Total savings banks", "Average")
    tables = cleaned(*(shaped(name, 1 + i / 7) for i, name in enumerate((*totals, "Total Bank"))))
    assert reasons(tables) == dict.fromkeys(totals, "total_row")


def test_a_coincidence_of_sizes_and_a_parent_are_not_totals():
    assert not reasons(cleaned(*(bank(str(size), times=size) for size in (1, 2, 3))))
    banks = [shaped(name, size, parent_id="group") for name, size in (("a", 1), ("b", 2))]
    assert set(reasons(cleaned(*banks, total("group", banks, parent_id=None)))) == {"a", "b"}


# Identifiers


def test_numbers_that_differ_in_zeros_are_one_bank_only_with_its_name_or_figures():
    tables = cleaned(
        bank("001", 2019, bank_name="Alpha AG"),
        bank("1", bank_name="ALPHA AG", times=1.1),
        bank("002", times=2),
        bank("2", times=2),
        bank("003", bank_name="Gamma", times=4),
        bank("3", bank_name="Delta", times=9),
        bank("child", parent_id="1"),
    )
    assert tables.filings["bank_id"].to_list() == ["001", "001", "002", "003", "3"]
    assert "(3 beside 003)" in notes(tables)


# Units and impossible figures


def test_a_slip_is_told_from_real_growth_and_real_oddities_stay():
    tables = cleaned(
        *(bank("down", year, times=0.001 if year == 2019 else 1) for year in (2018, 2019, 2020)),
        bank("cell", 2019),
        bank("cell", total_assets_m=1e6),
        bank("merged", 2019, times=0.2, equity_m=160, deposits_m=1, net_loans_m=1),
        bank("merged", times=360),
        bank("giant", times=20_000),
        bank("trust", equity_m=400, deposits_m=100, net_income_m=3500),
        bank("failed", equity_m=-40, deposits_m=870, net_income_m=-800, net_loans_m=0),
        bank("capital", tier1_capital_m=1100),
        bank("rwa", tier1_capital_m=60, tier1_ratio_pct=12, rwa_m=0.5),
    )
    assert reasons(tables) == {
        **dict.fromkeys(("down", "cell", "giant"), "unit_slip"),
        **dict.fromkeys(("capital", "rwa"), "impossible_value"),
    }
    assert tables.rejected_filings.filter(bank_id="down")["year"].item() == 2019


def test_a_key_metrics_report_is_held_against_the_banks_other_years():
    tables = cleaned(
        *(report("a", year, times=0.9) for year in (2018, 2019)), report("a", times=900)
    )
    assert tables.rejected_key_metrics.select("year", "reason").rows() == [(2020, "unit_slip")]


def test_a_year_or_a_file_in_another_unit_stops():
    later = [bank(name, times=1000, source_file="b.csv") for name in "abc"]
    with pytest.raises(BaselmapError, match=r"b\.csv: most statements of 2020 .* in a\.csv"):
        cleaned(*(bank(name, 2019) for name in "abc"), *later)
    with pytest.raises(BaselmapError, match="probably total_assets that is in another unit"):
        cleaned_file(scaled("total_assets", 1e-3))
    with pytest.raises(BaselmapError, match="larger than any bank is"):
        cleaned_file(CONTROL.with_columns(unit=pl.lit("bn")))
    with pytest.raises(BaselmapError, match=r"mixes units.* rwa is 400\.0 times"):
        cleaned(*(report(name, rwa_m=4e6) for name in "abc"))


def test_a_trusted_column_is_taken_as_it_is(typed):
    tables = typed("rwa_in_thousands", sample={"trusted_columns": ["rwa"]})
    assert tables.filings["rwa_m"].max() == 6_600_000


# The period of income


def interim(name, months, *, year_end=12, to_date=True, yearly=1.0):
    """A statement `months` into a financial year that ends in 2020."""
    year, month = divmod(12 * 2019 + year_end + months - 1, 12)
    flows = {flow: bank("")[flow] * (months / 12 if to_date else yearly) for flow in FLOWS}
    return bank(name, year, closing_date=date(year, month + 1, 28), **flows)


def test_income_that_grows_through_any_financial_year_is_annualised():
    tables = cleaned(
        *(interim("calendar", months) for months in (3, 6, 9)),
        *(interim("march", months, year_end=3) for months in (3, 6, 9, 12)),
        interim("merged", 3),
    )
    assert tables.filings["net_income_m"].to_list() == pytest.approx([9] * 4)
    assert "year to date" in notes(tables)


def test_half_years_stop_until_the_setting_is_given_and_it_is_never_overruled():
    halves = [interim("a", months, to_date=False, yearly=0.5) for months in (6, 12)]
    with pytest.raises(BaselmapError, match="half_year"):
        cleaned(*halves)
    assert cleaned(*halves, input={"income_period": "half_year"}).filings["net_income_m"][0] == 9
    obeyed = cleaned(interim("a", 3), interim("a", 6), input={"income_period": "year"})
    assert obeyed.filings["net_income_m"].item() == 4.5
    assert "nothing in the figures bears this out" in notes(obeyed)


def test_yearly_income_is_never_refused():
    rolling = [interim("a", months, to_date=False) for months in (3, 6, 9, 12)]
    quarters = [interim("a", months, to_date=False, yearly=0.25) for months in (3, 6, 9)]
    for statements in (rolling, [*quarters, interim("a", 12)], [interim("a", 6, to_date=False)]):
        tables = cleaned(*statements)
        assert tables.filings["net_income_m"].item() == 9
        assert "read as a year's" in notes(tables)


# Reported ratios


def test_liquidity_ratios_end_in_per_cent_and_agree_with_their_amounts():
    def stable(available_m):
        return {"available_stable_funding_m": available_m, "required_stable_funding_m": 500}

    tables = cleaned(
        bank("a fraction", nsfr_pct=1.25, lcr_pct=140),
        bank("b absent", nsfr_pct=0, lcr_pct=-1),
        bank("c custodian", nsfr_pct=900, lcr_pct=4000),
        bank("d contradicted", nsfr_pct=95, **stable(700)),
        bank("e slipped", nsfr_pct=140, **stable(0.7)),
        bank("f rounded", nsfr_pct=141, **stable(703)),
    )
    assert tables.filings.select("nsfr_pct", "lcr_pct", "available_stable_funding_m").rows() == [
        (125, 140, None),
        (None, None, None),
        (900, 4000, None),
        (None, None, 700),
        (140, None, None),
        (141, None, 703),
    ]
    said = notes(tables)
    assert "`nsfr_pct` is a fraction in 1 statement, first in row 2 (1.25)" in said
    assert "`required_stable_funding` in 1 statement, first in row 5 (95)" in said


def test_a_column_of_fractions_is_read_whole_but_a_failing_bank_is_no_fraction():
    fractions = cleaned(
        *(
            report(name, hqla_m=None, lcr_pct=lcr)
            for name, lcr in zip("abc", (1.5, 2, 12), strict=True)
        ),
        bank("a", tier1_ratio_pct=0.125),
    )
    assert fractions.key_metrics["lcr_pct"].to_list() == [150, 200, 1200]
    assert fractions.filings["rwa_m"].item() == 800
    failing = cleaned(bank("a", equity_m=5, tier1_capital_m=4, tier1_ratio_pct=0.5))
    assert failing.filings["rwa_m"].item() == 800


# Any one slip

ROW = pl.int_range(pl.len())
rows, columns = st.integers(0, CONTROL.height - 1), st.sampled_from(AMOUNTS)
units = st.sampled_from([1e3, 1e-3, 1e6])
# A loss and a tax credit are real, so no rule can find a lost sign in these.
unsigned = st.sampled_from(sorted(set(AMOUNTS) - {"net_income", "taxes"}))


def scaled(names, factor, row=None):
    is_hit = pl.lit(True) if row is None else row == ROW
    return CONTROL.with_columns(pl.col(names) * pl.when(is_hit).then(factor).otherwise(1))


def with_total(label, at):
    sums = CONTROL[4:].select(
        pl.lit(label).alias("bank_id"),
        pl.lit(label).alias("bank_name"),
        pl.col(CONTROL.columns[2:6]).first(),
        pl.col(AMOUNTS).sum(),
    )
    return pl.concat([CONTROL[:at], sums, CONTROL[at:]])


def without_zeros(row):
    bank_id = pl.col("bank_id")
    return CONTROL.with_columns(pl.when(row == ROW).then(bank_id.str.tail(1)).otherwise(bank_id))


SLIPS = {
    "unit of a cell": st.builds(scaled, columns, units, rows),
    "unit of a row": st.builds(scaled, st.just(AMOUNTS), units, rows),
    "unit of a column": st.builds(scaled, columns, units),
    "sign of a cell": st.builds(scaled, unsigned, st.just(-1), rows),
    "sign of a column": st.builds(scaled, unsigned | st.just("taxes"), st.just(-1)),
    "total": st.builds(with_total, st.text("abcßж合", min_size=1), st.integers(0, 8)),
    "lost zeros": st.builds(without_zeros, rows),
}


@pytest.mark.parametrize("kind", SLIPS)
@settings(max_examples=6)
@given(data=st.data())
def test_no_slip_moves_a_result_in_silence(kind, data):
    try:
        tables = cleaned_file(data.draw(SLIPS[kind]))
    except BaselmapError as error:
        said = [str(error)]
    else:
        said = doubts(tables)
        if kind in ("total", "lost zeros"):
            assert is_control(tables)
    assert any("filings.csv" in text for text in said)
