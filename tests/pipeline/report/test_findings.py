"""Titles and sentences, against figures worked out by hand (see awkward_filings.py)."""

import re

import duckdb
import pycountry
import pytest

import baselmap
from baselmap.cli.summary import print_summary
from baselmap.ingest.sources.eba import _UNTRIED
from baselmap.report.findings import funding, lending, policies, shortfalls, trust
from baselmap.report.findings.blocks import Chart, Text
from baselmap.report.findings.effect import Effect
from baselmap.report.findings.summary import _headline, summary
from baselmap.report.findings.views import Selection
from baselmap.report.html.page import PARTS, write_report
from baselmap.report.source import PublishedResults
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect
from support import run_cli
from support.awkward_filings import EASING


def views_of(connection):
    selection = Selection(PublishedResults(connection), most_cases=100)
    return {(place, period): view for place, period, view in selection.views()}


@pytest.fixture(scope="module")
def views(awkward):
    with connect(Workspace(awkward)) as connection:
        yield views_of(connection)


def words(blocks):
    return " ".join(str(it) if isinstance(it, Text) else it.title for it in blocks)


@pytest.fixture(scope="module")
def read(views):
    def read(write, place, *choice, year="2020"):
        return words(write(views[place, year], *choice))

    return read


def test_an_easing_reads_as_one(views):
    # Two points of 400 are 8. Equity earns 20% and the debt costs 2%: 1.44 on loans of 250.
    answer = summary(views["DE", "2020"])
    assert (
        answer.title
        == f"“{EASING}” would lower loan rates by about 58 basis points at 1 bank in Germany"
    )
    assert [figure[:2] for figure in answer.figures[:2]] == [
        ("Capital that banks release", "EUR 8.0 million"),
        ("Fall in loan rates", "58 bp"),
    ]
    text = words(answer.paragraphs)
    # 57.6 bp is 3.6 times 16, and 4.43 times 13.
    assert "would fall by 58 bp, and lending rise by 4.7%. That adds 0.40% of GDP" in text
    assert "more frequent crises cost" in text
    assert "Who gains. Borrowers save about EUR 1.4 million a year" in text


def test_the_title_names_an_offset_only_where_it_bears_on_the_cost(views):
    effect = Effect(views["DE", "2020"], EASING)
    effect.policy = effect.policy | {"mm_offset_share": 0.5}
    assert _headline(effect).endswith(", if safer banks pay less for funds")
    effect.figures = effect.figures | {"capital_change_m": 0}  # as for a change in the NSFR
    assert _headline(effect).endswith("in Germany")


def test_many_warnings_of_one_kind_do_not_crowd_out_another(awkward_copy, capsys):
    change(
        awkward_copy,
        """DELETE FROM data_warnings;
        INSERT INTO data_warnings (warning_number, kind, message)
        SELECT n, if(n < 20, 'few_banks', 'unused_setting'), 'Warning ' || n || '.'
        FROM range(1, 21) t(n)""",
    )
    print_summary(Workspace(awkward_copy))
    listed = re.findall(r"Warning (\d+)\.", capsys.readouterr().out)
    assert list(map(int, listed)) == [1, 2, 3, 20, 4, 5, 6, 7, 8, 9]


def test_every_policy_has_a_sentence_under_its_own_name(views):
    paragraphs = {it.lead: it.text for it in summary(views["DE", "2020"]).paragraphs}
    assert paragraphs["giants_only."].endswith("applies to no bank here, so it changes nothing.")
    assert "banks raise EUR 4.0 million" in paragraphs["One more point of capital."]


def test_capital_figures_alone_give_capital_and_no_cost(views, read):
    answer = summary(views["PT", "2020"])
    assert answer.title.endswith("would let 2 banks in Portugal release EUR 30 million")
    assert "The cost to borrowers and to GDP is not known" in words(answer.paragraphs)
    assert not re.search("loan rates|GDP", str(answer.figures))  # two banks are no economy
    assert answer.chart.title == "Banks of EUR 1 to 10 billion in assets release 67% of the capital"
    ratio = words(policies.capital_ratio(Effect(views["PT", "2020"], EASING)))
    assert ratio == "These banks' CET1 ratio would fall from 10.0% to 8.0%"
    # Ratios of 12% and 6%, against 10.5%.
    assert "1 of 2 banks holds more capital than" in read(policies.headroom, "PT", "one_more_point")


def test_reported_ratios_alone_are_not_called_estimates(views, read):
    answer = summary(views["IE", "2020"])
    assert answer.title == "The one bank misses a Basel III minimum"
    assert "The reported NSFR is 95%, below the target of 100%" in words(answer.paragraphs)
    text = read(shortfalls.standing, "IE", "basel3")
    assert "The figures are reported." in text
    assert "at a cost that the files cannot give" in text


def test_key_metrics_alone_give_each_ratio(views):
    _, table = shortfalls.standing(views["NL", "2020"], "basel3")
    levels = {rule: level for rule, _, level, *_ in table.rows}
    assert (levels["CET1 ratio"], levels["Leverage ratio"]) == ("15.0%", "5.3%")
    assert (levels["LCR"], levels["NSFR"]) == ("150%", "120%")
    assert "Banks under" not in table.headings  # it would be all zeros


def test_estimates_are_set_against_reports_where_banks_give_both(views, read):
    (chart,) = (it for it in trust.trust(views["AT", "2020"]) if isinstance(it, Chart))
    assert sorted(reported for reported, _ in chart.rows) == pytest.approx([120, 130, 150])
    miss = sorted(abs(estimate - reported) for reported, estimate in chart.rows)[1]
    assert float(re.search(r"by ([\d.]+) points", chart.title)[1]) == pytest.approx(miss, abs=0.5)
    assert "cannot be measured on these banks" in read(trust.trust, "DE")


def test_the_nsfr_follows_the_year_and_its_trend_is_stated(read):
    assert "NSFR is 50%" in read(funding.stable_funding, "DE", "plain", year="2019")
    text = read(funding.stable_funding, "DE", "plain")
    assert re.search(r"NSFR is 40% \(range .*\), below the target of 100%", text)
    assert "fell from 50% in 2019 to 40% in 2020" in text
    assert "rose from 50% in 2019 to 99.6% in 2020" in read(funding.stable_funding, "IT", "plain")


def test_a_range_that_spans_the_target_is_uncertain(read):
    text = read(funding.stable_funding, "IT", "plain")
    assert re.search(r"NSFR is 99.6% \(range .*\), which may or may not meet the target", text)


def test_the_margin_is_that_of_the_hand_calculation(read):
    # 150 of debt at 100 bp: 30 over 1,000 becomes 28.5 over 1,150.
    expected = "lower the net interest margin by about 52 bp, from 3.00% to 2.48%"
    assert expected in read(funding.stable_funding, "DE", "plain")
    assert "margin" not in read(funding.stable_funding, "FR", "plain")


def test_levers_that_fall_short_are_not_said_to_close_the_gap(read):
    assert "cannot close the gap" in read(funding.stable_funding, "DE", "stuck")
    assert "Meeting the NSFR" not in read(funding.stable_funding, "DE", "stuck")
    assert re.search(
        "cannot close the gap in .*Germany", read(funding.stable_funding, "ALL", "stuck")
    )


def test_each_status_is_put_in_words(read):
    assert "no NSFR for Spain: " in read(funding.stable_funding, "ES", "plain")
    assert "Caution: the target return on equity is below" in read(lending.spreads, "FR", "plain")
    assert "cannot be priced by risk: the long-run return on" in read(lending.loan_rates, "FR")
    assert "This year has no results for" in read(trust.trust, "ALL", year="2019")


def test_no_view_has_a_code_name_a_gap_or_an_empty_exhibit(views):
    for view in views.values():
        menus = view.results.choices | {"policy": view.selection.policies}
        answer = summary(view)
        blocks = [*answer.paragraphs, Text(answer.title), Text(str(answer.figures))]
        for write, menu in PARTS.values():
            for choice in [[name] for name in menus[menu]] if menu else [[]]:
                blocks += write(view, *choice)
        for block in blocks:
            shown = [it for key, it in vars(block).items() if key not in ("kind", "columns")]
            text = re.sub(r"`[^`]*`|giants_only", "", str(shown))
            assert not re.search(r"[a-z]_[a-z]|basel3|\bnan\b|None\b(?! of|[,)])", text), text
            assert isinstance(block, Text) or len(block.rows) > (block.__class__ is Chart)


def test_thirty_countries_with_capital_figures_for_one_year(tmp_path, capsys):
    codes = sorted(country.alpha_2 for country in pycountry.countries)[:32]
    rows = [f"b{n},{code},2024,m,9000,{600 + n},{100 * n}" for n, code in enumerate(codes, 11)]
    header = "bank_id,country,year,unit,total_assets,cet1_capital,rwa"
    (tmp_path / "capital.csv").write_text("\n".join([header, *rows]))
    baselmap.refresh(tmp_path, [tmp_path / "capital.csv"])
    with connect(Workspace(tmp_path)) as connection:
        view = views_of(connection)["ALL", "2024"]
        answer, whole = summary(view), next(policies.bearers(view, "one_more_point"))
    # A hundredth of 1,100 + 1,200 + ... + 4,200.
    assert answer.title.endswith("would lead 32 banks in 32 countries to raise USD 848 million")
    growth = [100 * n / (600 + n) for n in range(42, 10, -1)]
    assert [bar[1] for bar in whole.rows] == pytest.approx(growth)
    assert [bar[1] for bar in answer.chart.rows] == pytest.approx(growth[:15] + growth[-15:])
    print_summary(Workspace(tmp_path))
    printed = " ".join(capsys.readouterr().out.split())
    assert answer.title in printed
    assert re.search("cannot answer:.*`net_loans`", printed)
    assert printed.partition("How sure.")[2].count("input files lack") == 1
    assert "results.xlsx" in run_cli("export", "-w", tmp_path).stdout


def change(workspace, sql):
    (workspace / "warehouse.duckdb").chmod(0o644)
    with duckdb.connect(workspace / "warehouse.duckdb") as connection:
        connection.execute(sql)


def test_a_warehouse_from_before_policies_and_ranges_says_to_refresh(awkward_copy):
    change(
        awkward_copy,
        """DELETE FROM data_dictionary WHERE table_name LIKE '%polic%'
            OR (table_name = 'nsfr_estimates' AND column_name = 'nsfr_p05');
        DROP TABLE policies; DROP TABLE policy_impacts; DROP TABLE policy_links;
        DROP TABLE size_class_policy_impacts; ALTER TABLE nsfr_estimates DROP nsfr_p05""",
    )
    write_report(Workspace(awkward_copy))
    page = (awkward_copy / "report.html").read_text("utf-8")
    assert "Run <code>baselmap refresh</code> before quoting them" in page
    assert "With a point more capital, loan rates would" in page
    run_cli("export", "-w", awkward_copy)


def test_a_source_that_met_no_real_file_is_flagged_after_the_findings(awkward_copy, capsys):
    message = _UNTRIED.replace("'", "''")
    change(
        awkward_copy,
        f"INSERT INTO data_warnings (kind, message) VALUES ('reading', '{message}')",
    )
    print_summary(Workspace(awkward_copy))
    assert re.search(
        r"How sure.*CAUTION:\s+the reading of this source", capsys.readouterr().out, re.S
    )
