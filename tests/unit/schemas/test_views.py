"""Every column of every view, from source tables in which no two figures are alike."""

from itertools import count, product

import polars as pl
import pytest

from baselmap.schemas.catalogue import all_tables
from support.shortfalls import view

# The views must take the second of each pair, so that neither the first nor the last row will do.
KEYS = {
    "country": ("DE", "FR"),
    "year": (2020, 2021),
    "scenario": ("a", "basel3", "z"),
    "thresholds": ("a", "basel3", "z"),
    "capital_increase_pp": (0, 1, 2),
    "policy": ("one", "two"),
}
BASEL3 = {"scenario": "basel3", "thresholds": "basel3", "capital_increase_pp": 1}

# The figures that both views take, each by its name there or as `name=column in the source`.
FIGURES = {
    "representative_banks": "bank_count total_assets_m net_loans_pct deposits_pct equity_pct "
    "rwa_pct roe_pct",
    "nsfr_estimates": "nsfr estimated_nsfr nsfr_p05 nsfr_p95 reported_share nsfr_bank_count",
    "nim_impacts": "nim_change_bp",
    "spread_mappings": "capital_cost_bp nsfr_cost_bp nsfr_cost_with_rwa_relief_bp",
    "country_shortfalls": "shortfall_bank_count=bank_count noncompliant_count cost_m "
    "cet1_ratio_before_pct leverage_ratio_before_pct lcr_before_pct nsfr_before_pct "
    "cost_to_exposure_bp noncompliant_without_lcr_proxy_count cost_without_lcr_proxy_m "
    "failing_bank_count uncertain_bank_count left_out_count below_minimum_count in_buffer_count "
    "meeting_count estimated_short_count no_own_requirement_assets_share",
}
ONLY_IN_SUMMARY = {"country_shortfalls": "is_thin_sample"}
ONLY_IN_HISTORY = {
    "policy_impacts": "affected_bank_count capital_change_m borrower_cost_m spread_bp "
    "economy_spread_bp loan_change_pct gdp_cost_pct gdp_benefit_pct net_benefit_pct"
}


def marked(name, numbers, keys=KEYS):
    """A row for every key. Each number is new, and each text and flag tells the row apart."""
    table, rows = all_tables()[name], []
    for key in product(*(keys[column] for column in table.key_names)):
        row = dict(zip(table.key_names, key, strict=True))
        for column in table.values:
            number = next(numbers)
            by_kind = {"text": f"text {number}", "boolean": "basel3" in key and "DE" in key}
            row[column.name] = by_kind.get(column.kind, number)
        rows.append(row)
    return pl.DataFrame(rows, table.schema)


@pytest.fixture(scope="module")
def sources():
    numbers = count(1000)
    return {name: marked(name, numbers) for name in FIGURES | ONLY_IN_HISTORY}


def columns_of(*lists):
    for table, names in (entry for each in lists for entry in each.items()):
        for name in names.split():
            yield table, name.partition("=")[0], name.rpartition("=")[2]


def under_basel3(rows):
    return rows.filter(True, **{key: value for key, value in BASEL3.items() if key in rows.columns})


def test_country_summary_takes_each_figure_from_its_table_under_basel3(sources):
    summary = view("country_summary", **sources)
    assert summary.columns == all_tables()["country_summary"].column_names
    pinned = {"country", "year", "status", "is_headline_year"}
    for table, name, source in columns_of(FIGURES, ONLY_IN_SUMMARY):
        expected = under_basel3(sources[table]).select("country", "year", source)
        assert summary.select("country", "year", name).rows() == expected.rows(), name
        pinned.add(name)
    assert pinned == set(summary.columns)
    statuses = [f"{table}: {under_basel3(sources[table])['status'][0]}" for table in FIGURES]
    assert summary["status"][0] == "; ".join(statuses)


@pytest.mark.parametrize(
    ("accounts", "all_banks", "headline"),
    [
        ({2020: True, 2021: False}, (10, 10), 2020),
        ({}, (10, 5), 2021),
        ({}, (10, 4), 2020),
        ({2020: True}, (5, 10), 2020),
        ({2020: True}, (4, 10), 2021),
    ],
)
def test_the_headline_year_is_that_of_the_accounts_unless_they_are_of_few_banks(
    sources, accounts, all_banks, headline
):
    year = pl.col("year")
    tables = {name: sources[name].with_columns(status=pl.lit("ok")) for name in FIGURES}
    tables["representative_banks"] = (
        tables["representative_banks"]
        .filter(year.is_in(list(accounts)))
        .with_columns(is_headline_year=year.is_in([y for y, flag in accounts.items() if flag]))
    )
    tables["country_shortfalls"] = tables["country_shortfalls"].with_columns(
        bank_count=year.replace(KEYS["year"], all_banks) - 1, left_out_count=1
    )
    summary = view("country_summary", **tables).filter(country="DE")
    assert summary.select("year", "is_headline_year", "status").rows() == [
        (each, each == headline, "ok" if each in accounts else "no_accounts")
        for each in KEYS["year"]
    ]


def test_the_history_keeps_each_figure_under_every_scenario_set_and_policy(sources):
    impacts = sources["policy_impacts"]
    is_idle = (pl.col("policy") == "two") & (pl.col("country") == "FR")
    status = pl.when(is_idle).then(pl.lit("no_banks_affected")).otherwise("status")
    given = sources | {"policy_impacts": impacts.with_columns(status=status)}
    kept = sources | {
        "policy_impacts": impacts.filter(~is_idle),
        "spread_mappings": sources["spread_mappings"].filter(capital_increase_pp=1),
    }
    expected = set()
    for table, name, source in columns_of(FIGURES, ONLY_IN_HISTORY):
        for row in kept[table].iter_rows(named=True):
            policy = row.get("policy")
            measure = f"policies.{policy}.{name}" if policy else name
            depends_on = row.get("scenario"), row.get("thresholds")
            if policy:
                depends_on = None, None
            expected.add((row["country"], row["year"], measure, *depends_on, row[source], policy))
    figures = view("headline_figures", **given)
    assert figures.columns == all_tables()["refresh_results"].column_names[1:]
    assert set(figures.rows()) == expected


def test_revisions_set_the_latest_refresh_beside_the_one_before():
    by_refresh = {
        ("DE", 2020, "nsfr", "basel3", None, None): (9, 1.0, 1.25),
        ("DE", 2020, "nsfr", "king_2013", None, None): (9, 2.0, 2.0 + 1e-12),
        ("DE", 2021, "cost_m", None, "basel3", None): (9, None, 7),
        ("DE", 2021, "cost_m", None, "strict", None): (9, 8, None),
        ("FR", 2020, "nsfr", "basel3", None, None): (9, None, None),
        ("FR", 2020, "policies.p.spread_bp", None, None, "p"): (None, 5, 3),
    }
    rows = [
        (refresh, *key[:5], value, key[5])
        for key, values in by_refresh.items()
        for refresh, value in enumerate(values, start=1)
        if value is not None
    ]
    results = pl.DataFrame(rows, all_tables()["refresh_results"].schema, orient="row")

    def revisions(latest):
        info = pl.DataFrame({"refresh_id": [latest]})
        so_far = results.filter(pl.col("refresh_id") <= latest)
        return view("revisions", refresh_results=so_far, warehouse_info=info)

    assert revisions(3).columns == all_tables()["revisions"].column_names
    assert revisions(3).rows() == [
        ("DE", 2020, "nsfr", "basel3", None, "changed", 1, 1.25, 0.25, None),
        ("DE", 2021, "cost_m", None, "basel3", "added", None, 7, None, None),
        ("DE", 2021, "cost_m", None, "strict", "removed", 8, None, None, None),
        ("FR", 2020, "policies.p.spread_bp", None, None, "changed", 5, 3, -2, "p"),
    ]
    assert revisions(1).is_empty()


def test_compliance_portfolios_gives_each_bank_its_case_and_its_own_ratios_if_it_adds_nothing():
    numbers = count(1000)
    keys = KEYS | {"bank_id": ("a", "b"), "case_number": (0, 1)}
    inputs = marked("shortfall_inputs", numbers, keys)
    cases = marked("compliance_cases", numbers, keys)
    cases = cases.with_columns(adds_nothing=pl.col("case_number") == 0)
    banks = marked("bank_compliance", numbers, keys)
    banks = banks.with_columns(case_number=pl.int_range(pl.len()) % 3 // 2)
    found = view(
        "compliance_portfolios",
        shortfall_inputs=inputs,
        compliance_cases=cases,
        bank_compliance=banks,
    )
    table = all_tables()["compliance_portfolios"]
    assert (found.columns, found.height) == (table.column_names, banks.height)
    for bank in banks.iter_rows(named=True):
        (own,) = inputs.filter(bank_id=bank["bank_id"], year=bank["year"]).to_dicts()
        key = {name: bank[name] for name in ("thresholds", "case_number")}
        expected = bank | cases.filter(**key).row(0, named=True) | {"country": own["country"]}
        for name in table.column_names:
            if name.endswith("_after_pct") and expected["adds_nothing"]:
                expected[name] = own[name.replace("_after", "_before")]
        (row,) = found.filter(**{name: bank[name] for name in table.key_names}).to_dicts()
        assert row == {name: expected[name] for name in row}
