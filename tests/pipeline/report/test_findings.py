"""Titles, sentences and tables, against figures worked out by hand (see awkward_filings.py)."""

import re

import duckdb
import pytest

from baselmap.cli.summary import print_summary
from baselmap.report.findings import assumptions, banks, funding, policies, standing, trust
from baselmap.report.findings.blocks import Chart, Grid, Text
from baselmap.report.findings.summary import summary, summary_in_words
from baselmap.report.findings.views import Selection
from baselmap.report.html.page import PARTS, write_report
from baselmap.report.source import PublishedResults
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect
from support import query
from support.awkward_filings import EASING, FORMULA
from support.steps import quick_refresh

POINT = "one_more_point"

# Each bank has RWA of 1,000 and loans of 1,000, and the floor binds only Modeller: 72.5% of 2,000
# is 1,450. Mistyped is rejected. Slovenia is one bank with few loans.
REFORM_FILINGS = """\
bank_id,bank_name,country,year,currency,unit,total_assets,net_loans,cet1_capital,tier1_capital,\
total_capital,rwa,standardised_rwa,cet1_requirement_pct,tier1_requirement_pct,\
total_capital_requirement_pct
fr1,Modeller,FR,2024,EUR,m,5000,1000,150,165,185,1000,2000,10,11.5,13.5
fr2,Buffered,FR,2024,EUR,m,4000,1000,90,165,185,1000,1000,10,11.5,13.5
fr3,Failing,FR,2024,EUR,m,3000,1000,40,165,185,1000,1000,10,11.5,13.5
de1,Plain,DE,2024,EUR,m,2000,1000,200,200,200,1000,1000,,,
de2,Plainer,DE,2024,EUR,m,2000,1000,200,200,200,1000,1000,,,
de3,Plainest,DE,2024,EUR,m,2000,1000,200,200,200,1000,1000,,,
de4,Mistyped,DE,2024,EUR,m,2000,1000,20000,20000,20000,1000,1000,,,
si1,Lone,SI,2024,EUR,m,2000,10,200,200,200,1000,1000,,,
"""
REFORM_SETTINGS = """
[report]
bank_names = true

[policies.Floor]
output_floor_pct = 72.5

[policies.Offset]
capital_increase_pp = 1
mm_offset_share = 0.5
"""


def selection_of(root):
    with connect(Workspace(root)) as connection:
        yield Selection(PublishedResults(connection), other_years="all")


@pytest.fixture(scope="module")
def selection(awkward):
    yield from selection_of(awkward)


@pytest.fixture(scope="module")
def reform_root(tmp_path_factory):
    root = tmp_path_factory.mktemp("reform")
    (root / "inbox").mkdir()
    (root / "inbox" / "banks.csv").write_text(REFORM_FILINGS)
    (root / "baselmap.toml").write_text(REFORM_SETTINGS)
    return quick_refresh(root).root


@pytest.fixture(scope="module")
def reform(reform_root):
    yield from selection_of(reform_root)


def words(blocks):
    return " ".join(str(it) if isinstance(it, Text) else it.title for it in blocks)


def columns(table):
    return dict(zip(table.headings, map(list, zip(*table.rows, strict=True)), strict=True))


@pytest.fixture(scope="module")
def read(selection):
    def read(write, area, *choice, year="2020"):
        return words(write(selection.views[area, year], *choice))

    return read


def test_the_first_screen_opens_on_the_region_and_gives_the_answer(reform):
    assert reform.opening == ("EU", "2024")
    answer = summary(reform.views[reform.opening], "Floor")
    assert re.fullmatch(
        "“Floor” would raise loan rates by .* to .* basis points in the European Union",
        answer.title,
    )
    assert answer.scope == (
        "A sample of 7 banks in 3 countries with EUR 20 billion of assets, at 31 December 2024. "
        "Source: banks.csv"
    )
    required, rates, _, short = answer.figures
    # 11.5% of 450, over 3 x 115 + 4 x 85. To keep its 5 points it raises 450 x 18.5% = 83.25,
    # which costs 8.325 a year on loans of 6,010.
    assert required == ("Required Tier 1 capital", "+EUR 52 million", "+7.6%")
    assert "upper bound 14 bp" in rates.detail
    assert short.value == "3 of 7 banks"
    text = words(answer.paragraphs)
    assert "Equity is assumed to cost 10 points over debt" in text
    assert "The bare minimums are assumed for banks with 40% of assets" in text


def test_a_large_rejected_statement_is_named_on_the_first_screen(reform_root):
    page = (reform_root / "report.html").read_text("utf-8")
    assert "Left out: Mistyped (25% of assets in Germany)" in page.partition("<nav")[0]


def test_the_grid_and_the_assumptions_follow_the_model(reform):
    view = reform.views["DE", "2024"]
    tornado, rates, _ = assumptions.assumptions(view, POINT)
    # A point of 3,000 at 10% costs 10 bp on loans of 3,000. No bank is forced to raise any.
    assert columns(rates)["Offset 0%"] == ["10.0", "5.0", "0.0"]
    assert rates.rows[0] == ("100%", "10.0", "7.5", "5.0")
    widths = [high - low for _, _, low, high, *_ in tornado.rows]
    assert widths == sorted(widths, reverse=True)
    _, central, low, high, *ends = next(row for row in tornado.rows if "Offset" in row[0])
    assert ends == ["if 0%", "if 50%"]
    assert (low, high - low) == pytest.approx((central, 5 * 0.09 / 13))


def test_the_floor_is_phased_in(reform):
    (chart,) = policies.over_time(reform.views["FR", "2024"], "Floor")
    # RWA rise by 0, 100, 200, 300, 400 and 450, of 3,000.
    assert [row[1] for row in chart.rows] == pytest.approx([0, 10 / 3, 20 / 3, 10, 40 / 3, 15])


def test_banks_are_listed_by_size_and_by_headroom(reform):
    largest, closest = map(columns, banks.banks(reform.views["FR", "2024"], "Floor"))
    assert largest["Bank"] == ["Modeller", "Buffered", "Failing"]
    assert largest["CET1 ratio (%)"] == ["15.0", "9.0", "4.0"]
    assert largest["CET1 needed (%)"] == ["10.0"] * 3
    assert float(largest["Policy asks (EUR m)"][0]) == pytest.approx(83.25, abs=0.06)
    assert closest["Bank"] == ["Failing", "Buffered", "Modeller"]
    assert closest["Headroom (points)"] == ["−6.00", "−1.00", "5.00"]
    assert closest["Standing"] == ["Below minimum", "In buffer", "Above"]


def test_the_counts_of_banks_add_up(reform):
    assert standing.counts_in_words(reform.views["EU", "2024"]) == (
        "Of 7 banks, 1 misses a minimum, 1 is inside its buffer and 5 meet every rule that can be "
        "checked"
    )


def test_a_thin_sample_is_in_no_headline_and_no_chart(reform):
    view = reform.views["ALL", "2024"]
    answer = summary(view, POINT)
    assert answer.title.endswith("in the median of 2 countries")
    assert "Slovenia" not in str((answer.figures, answer.chart))  # it would be 1,000 bp
    (table,) = policies.by_country(view, POINT)
    assert columns(table)["Country"] == ["France", "Germany", "Slovenia*"]


def test_policies_that_assume_different_things_say_so(reform):
    (table,) = policies.side_by_side(reform.views["FR", "2024"])
    for text in (table.note, words(summary_in_words(reform).paragraphs)):
        assert "differ in their assumptions as well: “Offset” has a 50% offset" in text


@pytest.mark.parametrize(
    ("setting", "is_public", "is_named"),
    [("", False, False), ("", True, True), ("true", False, True), ("false", True, False)],
)
def test_names_show_for_public_sources_or_on_request(awkward_copy, setting, is_public, is_named):
    change(awkward_copy, f"UPDATE source_files SET is_public = {is_public}")
    workspace = Workspace(awkward_copy)
    workspace.settings_file.write_text(f"[report]\nbank_names = {setting}" if setting else "")
    with connect(workspace) as connection:
        view = Selection(PublishedResults(connection, workspace.settings_file)).views["DE", "2020"]
        (table,) = banks.banks(view, POINT)
    assert table.rows[0][0].rstrip("*†") == (FORMULA if is_named else "Bank 1")


def test_an_easing_reads_as_one(selection):
    # Two points of 400 are 8. At the assumed 10 points, that is 0.8 on loans of 250.
    answer = summary(selection.views["DE", "2020"], EASING)
    assert re.fullmatch(".* would lower loan rates by .* at 1 bank in Germany", answer.title)
    required, rates, break_even, _ = answer.figures
    assert required.value == "−EUR 8.0 million"
    assert rates.label == "Loan rates fall"
    assert "upper bound 32 bp" in rates.detail
    assert "pays below this" in break_even.detail
    assert "thin sample" in words(answer.paragraphs)


def test_capital_figures_alone_give_capital_and_no_loan_rate(selection):
    answer = summary(selection.views["PT", "2020"], POINT)
    # A point of 1,500, on 8.5% of it.
    assert answer.title.endswith("capital by EUR 15 million (12%) at 2 banks in Portugal")
    assert "up to EUR 1.5 million a year. The change in loan rates is not known" in words(
        answer.paragraphs
    )
    assert not re.search("Loan rates|GDP", str(answer.figures))


def test_reported_ratios_alone_are_not_called_estimates(selection):
    answer = summary(selection.views["IE", "2020"], POINT)
    assert answer.title == "The one bank misses a minimum"
    assert "The reported NSFR in Ireland is 95%, which is below" in words(answer.paragraphs)


def test_capital_and_its_cost_are_shown_by_year(selection):
    capital, cost = policies.over_time(selection.views["DE", "2020"], POINT)
    assert [row[1:] for row in capital.rows if row[0] == "Required"] == [
        (year, pytest.approx(7)) for year in (2019, 2020)
    ]
    # 0.4 a year, on loans of 200 and of 250.
    assert [row[2] for row in cost.rows] == pytest.approx([20, 16])


def test_the_nsfr_follows_the_year_and_names_what_it_rests_on(read):
    assert "is 50%" in read(funding.stable_funding, "DE", "plain", year="2019")
    assert "estimated NSFR in Germany is 40%" in read(funding.stable_funding, "DE", "plain")
    uncertain = read(funding.stable_funding, "IT", "plain")
    assert re.search(r"is 99.6% \(range .*\), which may or may not meet the target", uncertain)


def test_the_margin_is_that_of_the_hand_calculation(read):
    # 150 of debt at 100 bp: 30 over 1,000 becomes 28.5 over 1,150.
    expected = "lower the net interest margin in Germany by about 52 bp, from 3.00% to 2.48%"
    assert expected in read(funding.stable_funding, "DE", "plain")
    assert "margin" not in read(funding.stable_funding, "FR", "plain")
    stuck = read(funding.stable_funding, "DE", "stuck")
    assert "cannot close the gap" in stuck
    assert "Meeting it" not in stuck


def test_gaps_and_measured_errors_are_put_in_words(read):
    assert "no NSFR for Spain: " in read(funding.stable_funding, "ES", "plain")
    assert "This year has no results for" in read(trust.trust, "ALL", POINT, year="2019")
    assert "In 3 statements with both figures" in read(trust.trust, "AT", POINT)
    assert "cannot be measured on these banks" in read(trust.trust, "DE", POINT)


def test_no_view_has_a_code_name_a_gap_or_uneven_decimals(selection, reform):
    for view in [*selection.views.values(), *reform.views.values()]:
        menus = view.results.choices | {"policy": view.selection.policies}
        blocks = []
        for policy in menus["policy"]:
            answer = summary(view, policy)
            blocks += [*answer.paragraphs, Text(answer.title), Text(str(answer.figures))]
        for write, menu in PARTS.values():
            for choice in [[name] for name in menus[menu]] if menu else [[]]:
                blocks += write(view, *choice)
        for block in blocks:
            shown = [it for key, it in vars(block).items() if key not in ("kind", "columns")]
            text = re.sub(r"`[^`]*`|giants_only", "", str(shown))
            assert not re.search(r"[a-z]_[a-z]|basel3|\bnan\b|None\b(?! of|[,)])", text), text
            assert not isinstance(block, Chart) or len(block.rows) > 1
            for cells in list(columns(block).values())[1:] if isinstance(block, Grid) else ():
                numbers = [it for it in cells if re.fullmatch(r"[−\d,.]+", it)]
                assert len({len(it.partition(".")[2]) for it in numbers}) <= 1, cells


def change(workspace, sql):
    (workspace / "warehouse.duckdb").chmod(0o644)
    with duckdb.connect(workspace / "warehouse.duckdb") as connection:
        connection.execute(sql)


def test_the_terminal_leads_with_cautions_and_keeps_each_kind_of_warning(awkward_copy, capsys):
    change(
        awkward_copy,
        """DELETE FROM data_warnings;
        INSERT INTO data_warnings (warning_number, kind, message, is_caution)
        SELECT n, if(n < 20, 'few_banks', 'unused_setting'), 'Warning ' || n || '.', n = 21
        FROM range(1, 22) t(n);
        UPDATE source_files SET source_name = 'A register', source_checked = 'no_real_file'""",
    )
    print_summary(Workspace(awkward_copy))
    printed = capsys.readouterr().out
    assert re.match(r"\s*CAUTION:\s+Warning 21.\s+The reading of A register has not been", printed)
    listed = re.findall(r"Warning (\d+)\.", printed)
    assert list(map(int, listed)) == [21, 1, 2, 3, 20, 4, 5, 6, 7, 8, 9]
    assert "giants_only. It applies to no bank here" in printed


def test_the_report_gives_the_figures_of_the_tables(reform, reform_root):
    stored = query(reform_root, "FROM region_policy_impacts WHERE region = 'EU'")
    for row in stored.to_dicts():
        effect = reform.views["EU", "2024"].effect(row["policy"])
        assert effect.spread_range_bp == pytest.approx((row["spread_p10_bp"], row["spread_p90_bp"]))
    assert stored.height == 3


def test_a_warehouse_from_before_ranges_says_to_refresh(awkward_copy):
    change(
        awkward_copy,
        """DELETE FROM data_dictionary WHERE table_name LIKE '%polic%';
        DROP TABLE policies; DROP TABLE policy_impacts; DROP TABLE policy_links;
        DROP TABLE size_class_policy_impacts; DROP TABLE region_policy_impacts""",
    )
    write_report(Workspace(awkward_copy))
    page = (awkward_copy / "report.html").read_text("utf-8")
    assert "Run <code>baselmap refresh</code> before quoting" in page
    assert "would lower loan rates by" in page
