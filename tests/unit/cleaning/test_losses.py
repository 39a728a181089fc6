"""A bank counts once, and one that is left out is weighed."""

from datetime import date

import pytest

from support.hand_made import bank, by_bank, cleaned, report, warnings_of

UNBALANCED = {"cash_m": 2000}


def view(bank_id, code, times, name="Alder Quay Bank", **changes):
    return bank(bank_id, times=times, bank_name=name, consolidation_code=code, **changes)


def test_two_views_of_a_bank_under_two_identifiers_count_once():
    tables = cleaned(
        *(view("a", "U2", 8.3), view("A", "C2", 10, "ALDER QUAY BANK."), view("a*", "C*", 10.2)),
        *(view("b", "Unconsolidated", 3, "Brindle"), view("B", "Consolidated", 9, "Brindle")),
        *(view("c", "U1", 6.1, "Corvane"), view("C", "C1", 7, "Corvane")),
        *(view("D", "Solo", 9.5, "Dunmarrow"), view("D", "Group", 9.2, "Dunmarrow")),
    )
    assert by_bank(tables.filings, "total_assets_m") == {"A": 10e3, "B": 9e3, "C": 7e3, "D": 9.2e3}
    assert set(tables.rejected_filings.select("reason", "lost_share").rows()) == {
        ("superseded", None)
    }
    assert by_bank(tables.rejected_filings, "detail")["a"].startswith("row 3 of a.csv")


@pytest.mark.parametrize(
    "namesakes",
    [
        [view("A", "C2", 10), view("B", "U2", 8, country="FR")],
        [view("A", "C2", 10), view("B", "U2", 8, year=2019)],
        [view("A", "C2", 10), view("B", "U2", 8, "Brindle")],
        [view("A", "C2", 10), view("B", None, 8), view("C", "U2", 1, "Brindle")],
        [view("A", "C1", 10), view("B", "U1", 2)],
        [view("A", "C1", 10), view("B", "U1", 8), view("C", "U1", 7)],
        [view("A", "C2", 10, register="public"), view("B", "U2", 8, register="public")],
    ],
)
def test_namesakes_that_are_not_two_views_both_count(namesakes):
    assert cleaned(*namesakes).rejected_filings.is_empty()


def test_only_a_bank_that_the_sample_lacks_has_a_share_and_it_is_of_its_country_and_year():
    june = {"closing_date": date(2020, 6, 30)}
    tables = cleaned(
        *(bank("kept", times=6), bank("kept", 2019, times=50), bank("FR", times=70, country="FR")),
        *(bank("replaced", times=1.1, **UNBALANCED), bank("replaced", times=1, **june)),
        *(bank("lost", times=2, **UNBALANCED), bank("lost", times=5, **UNBALANCED, **june)),
        *(bank("slip", times=500), bank("slip", 2019, times=0.5), bank("slip", 2018, times=0.4)),
        bank("blank", total_assets_m=None, problem="missing_required", problem_detail="size"),
        bank("blank", 2019, times=0.45),
        bank("small", times=0.05),
        bank("central", times=30, specialisation="Central bank"),
        bank("Total", times=9, problem="bad_value"),
    )
    shares = tables.rejected_filings.drop_nulls("lost_share")
    assert by_bank(shares, "lost_share") == {
        "lost": 0.2,
        "slip": 0.05,
        "blank": 0.045,
        "small": 0.005,
    }
    assert shares.height == 4


def test_a_country_is_its_banks_with_accounts_or_reports_each_once():
    tables = cleaned(
        *(bank("both", times=20), report("both", times=3), report("report", times=5)),
        *(bank("accounts", times=10), report("accounts", problem="bad_value")),
        *(bank("half lost", times=10, problem="bad_value"), report("half lost", times=2)),
        report("lost", problem="bad_value"),
    )
    assert by_bank(tables.rejected_filings, "lost_share") == {"half lost": 0.1}
    assert by_bank(tables.rejected_key_metrics, "lost_share") == {"accounts": None, "lost": 0.1}


def test_a_bank_of_a_misspelt_country_is_weighed_in_its_files_one_country():
    misspelt = {"country": None, "problem": "unknown_country", "problem_detail": "Germny"}
    tables = cleaned(bank("kept", times=3), bank("lost", **misspelt))
    assert tables.rejected_filings["lost_share"].item() == 0.25
    assert "no country is called Germny" in warnings_of(tables)["message"][0]


def test_a_bank_with_over_one_per_cent_is_named_in_a_caution():
    statements = [
        *(bank("kept", year, times=96) for year in (2019, 2020)),
        *(bank("A", year, times=3, bank_name="Alder", **UNBALANCED) for year in (2019, 2020)),
        bank("B", times=1, bank_name="Brindle", **UNBALANCED),
    ]
    first, *others = warnings_of(cleaned(*statements)).to_dicts()
    assert (first["kind"], first["country"], first["year"], first["is_caution"]) == (
        "large_bank_left_out", "DE", 2020, True,
    )  # fmt: skip
    assert first["message"].startswith(
        "The results for Germany lack 1 large bank: 'Alder', with 3.0% of assets in 2020, was left "
        "out in 2019 to 2020 (a.csv, row 5: other_assets would be"
    )
    assert not any(warning["is_caution"] for warning in others)
    stricter = cleaned(*statements, quality={"max_bank_left_out_pct": 0.9})
    assert "'Brindle', with 1.0%" in warnings_of(stricter)["message"][0]
