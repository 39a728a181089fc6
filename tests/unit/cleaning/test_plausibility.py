"""Each condition of the plausibility checks, with a case on either side of it."""

import polars as pl
import pytest

from baselmap.errors import BaselmapError
from baselmap.ingest.cleaning import file_warnings, plausibility
from baselmap.ingest.cleaning.screening import screen
from baselmap.ingest.cleaning.settings import SampleSettings
from baselmap.schemas.tables.filings import SIZE_M
from baselmap.schemas.tables.sources import RAW_FILINGS
from support.hand_made import bank, by_bank, report


def raw(*statements):
    rows = [{"statement_id": at, "source_row": at + 2} | row for at, row in enumerate(statements)]
    return pl.DataFrame(rows, schema=RAW_FILINGS.schema)


def banks(count, first=0, **changes):
    return [bank(f"b{number}", **changes) for number in range(first, first + count)]


# Cells

# The possible ranges that the manual gives, in millions at a bank with assets of 1,000.
RANGES = {
    "cash": (-1, 1020),
    "net_loans": (0, 1020),
    "deposits": (0, 3000),
    "wholesale_funding": (-1, 3000),
    "residential_mortgages": (-1, 3000),
    "equity": (-3000, 1050),
    "total_capital": (-3000, 1050),
    "rwa": (0, 10_000),
    "hqla": (0, 5000),
    "leverage_exposure": (-1, 20_000),
    "committed_credit_lines": (-1, 20_000),
    "net_income": (-1000, 1000),
    "interest_income": (-1, 1000),
    "interest_expense": (-5, 1000),
    "non_interest_income": (-1000, 3000),
    "operating_expenses": (-1, 3000),
}


def impossible(*statements, **sample):
    found = plausibility.impossible_cells(raw(*statements).lazy(), SampleSettings(**sample))
    return {statements[at]["bank_id"]: detail for at, detail in found.iter_rows()}


def test_a_figure_is_impossible_just_outside_its_range_and_only_there():
    statements = [
        bank(f"{name} {side} {limit}", **{f"{name}_m": limit + step * sign})
        for name, limits in RANGES.items()
        for limit, sign in zip(limits, (-1, 1), strict=True)
        for side, step in (("inside", -0.1), ("outside", 0.1))
    ]
    found = impossible(*statements)
    assert set(found) == {row["bank_id"] for row in statements if "outside" in row["bank_id"]}
    assert all(detail.split()[0] == name.split()[0] for name, detail in found.items())


def test_only_the_income_of_a_fee_business_has_more_room():
    trust = {"equity_m": 260}
    cases = {
        "trust": (trust | {"net_income_m": 9900}, False),
        "trust's loss": (trust | {"net_income_m": -9900}, False),
        "cards": ({"non_interest_income_m": 3500, "operating_expenses_m": 260}, False),
        "too much": (trust | {"net_income_m": 10_100}, True),
        "negative": (trust | {"interest_income_m": -2}, True),
        "balance": (trust | {"deposits_m": 3100}, True),
        "thin": ({"equity_m": 240, "net_income_m": 1100}, True),
        "no costs": ({"non_interest_income_m": 3500, "operating_expenses_m": 240}, True),
        "no fees": ({"non_interest_income_m": 490, "operating_expenses_m": 3500}, True),
    }
    found = impossible(*(bank(name, **changes) for name, (changes, _) in cases.items()))
    assert set(found) == {name for name, (_, is_impossible) in cases.items() if is_impossible}


def test_rwa_must_fit_the_tier1_ratio_unless_one_of_them_is_trusted():
    def with_rwa(name, rwa_m, ratio=12):
        return bank(name, tier1_capital_m=60, tier1_ratio_pct=ratio, rwa_m=rwa_m)

    statements = [
        *(with_rwa("thousandth", 0.5), with_rwa("hundredth", 5), with_rwa("nil", 0)),
        with_rwa("fraction", 50, ratio=0.12),
    ]
    assert set(impossible(*statements)) == {"thousandth"}
    for name in ("rwa", "tier1_capital", "tier1_ratio_pct"):
        assert not impossible(*statements, trusted_columns=[name])


def test_residuals_trusted_columns_and_statements_without_assets_are_not_judged():
    statements = [bank("residual", other_assets_m=-500), bank("none", total_assets_m=0)]
    assert not impossible(*statements, bank("cash", cash_m=-9), trusted_columns=["cash"])


# Columns

TINY = {"equity_m": 0.1}
MIXED = {"rwa_m": 4e6}


@pytest.mark.parametrize(
    ("statements", "message"),
    [
        (banks(3, **TINY), r"row 2: equity is typically 0\.01% .* same unit as total_assets"),
        ([*banks(2, cash_m=9e4), *banks(1, 2)], "cash is typically 9,000%"),
        ([*banks(3, cash_m=9e4), *banks(4, 3, cash_m=0)], "cash is typically 9,000%"),
        (banks(4, equity_m=-80), "Check the sign"),
        (banks(4, tier1_capital_m=-80), "Check the sign"),
        (banks(3, total_assets_m=1), "probably total_assets that is in another unit"),
        (banks(3, total_assets_m=1, cash_m=-50), "Check the sign"),
        ([*banks(3, **TINY), *banks(9, year=2019)], "in 2020"),
        ([*banks(3, **TINY), *banks(9, source_file="b.csv")], r"^a\.csv"),
        ([*banks(3, **TINY), *banks(3000, year=2019)], "in 2020"),
        ([*banks(3, **TINY), *banks(3000, source_file="b.csv")], r"^a\.csv"),
        ([*(report(name, **MIXED) for name in "abc"), *banks(3)], "nearly every report mixes"),
        (
            [*(report(name, **MIXED) for name in "abc"), report("d", source_file="b.csv")],
            r"^a\.csv: nearly every report mixes units, first in row 2, where rwa is 400",
        ),
        (
            [*(report(str(n), **(MIXED if n else {})) for n in range(11))],
            "first in row 3, where rwa",
        ),
    ],
)
def test_a_column_that_is_wrong_for_most_banks_stops(statements, message):
    with pytest.raises(BaselmapError, match=message):
        plausibility.require_possible_columns(raw(*statements), SampleSettings())


@pytest.mark.parametrize(
    "statements",
    [
        banks(3, **TINY, register="public"),
        banks(3, **TINY, problem="bad_value"),
        banks(3, total_assets_m=0),
        [*banks(2, **TINY), *banks(3, year=2019)],
        [bank("one", **TINY)] * 3,
        [*banks(3, **TINY), *banks(1, 3)],
        [*banks(3, **TINY), *banks(9, 3, equity_m=0)],
        [*banks(2, **TINY), *banks(1, 2), *banks(3, 3, equity_m=0)],
        [*banks(2, cash_m=9e4), *banks(2, 2)],
        banks(3, equity_m=-80),
        [*banks(4, equity_m=-80), *banks(1, 4)],
        banks(4, net_income_m=-80),
        [report(name, **MIXED) for name in "ab"],
        [*(report(name, **MIXED) for name in "abc"), report("d")],
        [report(name, **MIXED, register="public") for name in "abc"],
        banks(3, tier1_capital_m=60, leverage_exposure_m=50),
    ],
)
def test_too_few_odd_banks_or_a_registers_do_not_stop(statements):
    plausibility.require_possible_columns(raw(*statements), SampleSettings())


def test_only_positive_figures_can_conflict_in_scale():
    reports = raw(
        *(report("sound"), report("failed", tier1_capital_m=-1), report("nil", hqla_m=0)),
        *(report("no outflows", net_cash_outflows_m=0), report("low", hqla_m=2)),
        report("high", rwa_m=4e6),
    )
    conflicts = reports.select(plausibility.scale_conflict()).to_series()
    assert conflicts.is_not_null().to_list() == [False, False, False, False, True, True]


# Statements


def slips(*statements):
    rows = raw(*statements)
    found = plausibility.unit_slips(rows.with_columns(SIZE_M).lazy(), rows.lazy(), factor=300)
    return set(found.select("bank_id", "year").rows())


def series(name, *sizes, **labels):
    return [bank(name, 2020 - back, size, **labels) for back, size in enumerate(sizes[::-1])][::-1]


RESHAPED = {"equity_m": 4e5, "net_loans_m": 2e4, "deposits_m": 5e4}
NOTHING = {"net_loans_m": 0, "deposits_m": 0}


@pytest.mark.parametrize(
    ("statements", "years"),
    [
        (series("a", 1, 1, 1000), [2020]),
        (series("a", 1000, 1, 1)[::-1], [2018]),
        (series("a", 1000, 1000, 1), [2020]),
        (series("a", 1, 300), [2020]),
        (series("a", 1, 299), []),
        (series("a", 1, 40, 1600), []),
        ([bank("a", 2015), bank("a", 2020, 1000)], [2020]),
        ([bank("a", 2014), bank("a", 2020, 1000)], []),
        ([bank("a", 2019), bank("a", total_assets_m=1e6)], [2020]),
        ([bank("a", 2019), bank("a", times=1000, **RESHAPED)], []),
        ([bank("a", 2019), bank("a", times=1000, **NOTHING)], [2020]),
        ([bank("a", 2019, **NOTHING), bank("a", times=1000)], [2020]),
        ([bank("a", 2019), bank("a", times=1000, country="FR")], []),
        ([bank("a", 2019), report("a", times=1000)], []),
        ([bank("a"), bank("a", times=1000)], [2020]),
        ([report("a"), report("a", times=1000)], []),
        ([report("b"), report("b", times=1000), *series("a", 1, 1, 1000)], [2020]),
        ([report("a", 2019), report("a", times=1000)], [2020]),
        # Of two scales, the one nearer the other banks of its country is right.
        ([*series("a", 1, 1000), *banks(1, times=900), *banks(3, 1, country="FR")], [2019]),
        ([*series("a", 1, 1000), *banks(1, times=900, country="FR")], [2019]),
        ([*series("a", 0.01, 10), *banks(1, times=0.2)], [2020]),
    ],
)
def test_a_slip_of_unit_is_a_jump_in_one_banks_series_that_keeps_its_shape(statements, years):
    assert slips(*statements) == {("a", year) for year in years}


def test_slips_stop_only_if_they_are_most_of_a_files_year_and_at_least_three():
    def slipped(count):
        return [row for number in range(count) for row in series(str(number), 1, 1, 1000)]

    assert len(slips(*slipped(2))) == 2
    assert len(slips(*slipped(3), *banks(3))) == 3
    with pytest.raises(BaselmapError, match="most statements of 2020"):
        slips(*slipped(3), *banks(2), *banks(9, 2, source_file="b.csv"))


def oversized(*statements, currency="EUR", limit_m=None):
    rows = raw(*statements).with_columns(SIZE_M).lazy()
    return plausibility.oversized(rows, currency, limit_m)["bank_id"].to_list()


def test_a_giant_is_a_slip_in_a_world_currency_or_over_the_users_limit():
    statements = [bank("giant", times=10_001), bank("large", times=9999), *banks(3)]
    assert oversized(*statements) == ["giant"]
    assert oversized(*statements, currency="JPY") == []
    assert oversized(*statements, currency="JPY", limit_m=5e6) == ["giant", "large"]


def test_giants_stop_only_if_they_are_typical_of_their_file():
    giants = banks(3, 500, times=20_000)
    assert len(oversized(*giants[:2], *banks(5))) == 2
    assert len(oversized(*[giants[0]] * 3, *banks(5))) == 3
    assert len(oversized(*giants, *banks(300))) == 3
    assert len(oversized(giants[0], *banks(3), *banks(9, 3, times=400, source_file="b.csv"))) == 1
    for statements in ([*banks(200), *giants], [*banks(200, times=400), giants[0]]):
        with pytest.raises(BaselmapError, match="larger than any bank is, first in row 202"):
            oversized(*statements)


# Whom the checks are applied to


def test_shells_reports_and_mixed_scales_are_spared_the_checks_that_do_not_suit_them():
    mixed = {"hqla_m": 1}
    statements = raw(
        *(
            bank("odd", cash_m=-9),
            bank("shell", times=0.05, cash_m=-9, rwa_m=0.01, tier1_capital_m=4),
        ),
        report("with assets", total_assets_m=100, equity_m=900),
        *(report("mixed", 2019), report("mixed", times=1000, **mixed)),
        report("giant", times=5000),
        report("mixed giant", times=5000, **mixed),
        *(bank("unread", 2019), bank("unread", times=1000, problem="bad_value")),
    )
    files = pl.DataFrame({"reporting_currency": ["EUR"]})
    screened = screen(statements.lazy(), files, SampleSettings()).drop_nulls("reason")
    assert by_bank(screened, "reason") == {
        "giant": "unit_slip",
        "odd": "impossible_value",
        "shell": "below_size_limit",
        "unread": "bad_value",
    }


# Figures that are possible, but odd


def doubted(statement, country_m=10_000, layout="long", trusted=(), bank_count=3):
    files = pl.DataFrame({"source_file": ["a.csv"], "layout": [layout]})
    country = {"country": "DE", "year": 2020, "total_assets_m": country_m, "bank_count": bank_count}
    found = file_warnings.odd_figures(
        files, raw(statement).lazy(), pl.LazyFrame([country]), trusted
    )
    return " ".join(warning.message for warning in found)


@pytest.mark.parametrize(
    ("changes", "figure", "even_if_small"),
    [
        ({"equity_m": 0.5}, "equity", True),
        ({"equity_m": -80, "tier1_capital_m": 70}, "equity", True),
        ({"equity_m": -80, "tier1_capital_m": 10}, None, False),
        ({"equity_m": -10, "tier1_capital_m": 10}, None, False),
        ({"rwa_m": 1}, "rwa", True),
        ({"rwa_m": 1, "tier1_ratio_pct": 900}, "rwa", False),
        ({"rwa_m": 40}, "rwa", False),
        ({"rwa_m": 40, "tier1_ratio_pct": 200}, None, False),
        ({"rwa_m": 40, "equity_m": 30}, None, False),
        ({"rwa_m": 60}, None, False),
        ({"interest_expense_m": -3}, "interest_expense", True),
        ({"cash_m": 0.1}, "cash", False),
        ({"interbank_claims_m": 0.01}, None, False),
        ({"net_income_m": 0.009, "taxes_m": 3}, "net_income", False),
        ({"net_income_m": 0.009, "taxes_m": 0.1}, None, False),
        ({"taxes_m": 0.003}, "taxes", False),
        ({"taxes_m": 0.003, "net_income_m": 0.5}, None, False),
        ({"net_income_m": 400}, "net_income", False),
        ({"net_income_m": 400, "equity_m": 300}, None, False),
    ],
)
def test_an_odd_figure_is_named_at_any_bank_or_only_at_a_weighty_one(
    changes, figure, even_if_small
):
    message = doubted(bank("a", **changes))
    assert f"(`{figure}` is" in message if figure else not message
    assert bool(doubted(bank("a", **changes), country_m=200_000)) == even_if_small


def test_a_register_or_a_trusted_column_is_not_doubted():
    assert not doubted(bank("a", equity_m=0.5), layout="ffiec")
    assert not doubted(bank("a", equity_m=0.5), trusted=["equity"])


def test_a_bank_is_outsized_at_twenty_times_the_rest_of_three_or_more():
    assert "20 times as large" in doubted(bank("a"), country_m=1049)
    assert not doubted(bank("a"), country_m=1051)
    assert not doubted(bank("a"), country_m=1049, bank_count=2)


def test_a_ratio_looks_like_a_fraction_if_under_one_at_a_bank_with_equity():
    def is_doubted(**changes):
        return bool(list(file_warnings.ratios_as_fractions(raw(bank("a", **changes)).lazy())))

    assert is_doubted(tier1_ratio_pct=0.12, total_capital_ratio_pct=-1)
    assert not is_doubted(tier1_ratio_pct=1.2)
    assert not is_doubted(tier1_ratio_pct=0.12, equity_m=1)
