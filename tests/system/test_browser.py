"""The report in headless Chromium."""

import csv
import io
import re
from contextlib import contextmanager

import pytest

from baselmap.report.source import SYNTHETIC_LABEL
from support import query
from support.awkward_filings import EASING, SCRIPT


@contextmanager
def opened(browser, root, width=1280):
    """The drawn page. Any console message, dialog or request but for the file is a failure."""
    page = browser.new_page(viewport={"width": width, "height": 800})
    address, trouble = (root / "report.html").as_uri(), []
    for event in ("console", "pageerror"):
        page.on(event, trouble.append)
    page.on("dialog", lambda dialog: (trouble.append(dialog), dialog.dismiss()))
    page.on("request", lambda request: request.url == address or trouble.append(request.url))
    page.goto(address)
    yield pick(page)
    page.close()
    assert trouble == []


def pick(page, **choices):
    for name, value in choices.items():
        page.locator(f"select[name={name}]:visible").first.select_option(str(value))
    page.wait_for_selector("body[aria-busy=false]", timeout=90_000)
    return page


def plotted(figure, marks):
    """Vega describes each mark to screen readers, which gives the value that it drew."""
    labels = figure.locator(f".mark-{marks} path").evaluate_all(
        "all => all.map(it => it.ariaLabel)"
    )
    return sorted(float(re.search(r"\): ([−\d.]+)", it)[1].replace("−", "-")) for it in labels)


def stored(root, sql):
    return pytest.approx(sorted(query(root, sql).to_series()), abs=0.0001)


def saved(page, figure, kind):
    """Through the keyboard."""
    with page.expect_download() as download:
        figure.get_by_role("button", name=f"Save as {kind}").press("Enter")
    assert download.value.suggested_filename.endswith(f".{kind.lower()}")
    return download.value.path().read_bytes()


def test_the_demo_opens_on_the_comparison_and_follows_the_menus(browser, demo_workspace):
    spreads = "SELECT spread_bp FROM policy_impacts WHERE year = {} AND policy = '{}'"
    with opened(browser, demo_workspace) as page:
        first = page.locator("#summary figure")
        for selector in ("h1", ".headlines", ".caveat", "#summary .chart"):
            box = page.locator(selector).bounding_box()
            assert box["y"] + box["height"] <= 800, selector
        buffer = stored(demo_workspace, spreads.format(2009, "Buffer up 2.5 points"))
        assert plotted(first, "rect") == buffer

        heading, *rows = csv.reader(io.StringIO(saved(page, first, "CSV").decode("utf-8-sig")))
        assert heading == ["Country", "Change in loan rates (bp)", "As shown", "synthetic"]
        assert sorted(float(row[1]) for row in rows) == buffer
        picture = re.sub("<[^>]*>", " ", saved(page, first, "SVG").decode())
        for text in (first.locator("b").inner_text(), SYNTHETIC_LABEL, "Source: invented banks"):
            assert text in " ".join(picture.split())
        assert saved(page, first, "PNG").startswith(b"\x89PNG")

        pick(page, year=2008, policy="one_more_point", scenario="king_2013")
        assert page.locator("#bearers select[name=policy]").input_value() == "one_more_point"
        one_point = stored(demo_workspace, spreads.format(2008, "one_more_point"))
        assert plotted(page.locator("#bearers figure").first, "rect") == one_point
        assert plotted(page.locator("#funding figure").first, "symbol") == stored(
            demo_workspace,
            "SELECT 100 * nsfr FROM nsfr_estimates WHERE scenario = 'king_2013' AND year = 2008",
        )

        pick(page, country="CH", thresholds="higher_capital")
        assert "Switzerland" in page.inner_text("h1")
        assert "Higher capital; Switzerland, 2008" in page.inner_text("#standing")
        for chart in page.locator(".chart").all():
            assert chart.locator("svg .role-mark path").count()
            for title in chart.locator(".role-axis-title").all_text_contents():
                assert title in ("Year", "Banks") or re.search(r"\(.+\)$", title)
        prose = page.evaluate("""() => {
            for (const code of document.querySelectorAll("code")) code.remove();
            return document.body.innerText;
        }""")
        assert re.findall(r"\w+_\w+|basel3", prose) == []


def test_awkward_cases_on_a_phone(browser, awkward):
    with opened(browser, awkward, width=390) as page:
        assert SCRIPT in page.inner_text("#trust")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        assert (
            f'"\'{EASING}"' in saved(page, page.locator("#policies figure").first, "CSV").decode()
        )

        pick(page, year=2019, country="DE", scenario="plain")
        assert EASING in page.inner_text("h1")
        assert "NSFR is 50%" in page.inner_text("#funding")

        pick(page, country="IE")  # it has neither 2019 nor accounts: nothing of Germany's may stay
        assert page.input_value("select[name=year]") == "2020"
        assert "Germany" not in " ".join(page.locator("[data-part]").all_inner_texts())
        assert not page.is_visible("#bearers")


@pytest.mark.real_data
def test_the_us_panel_prints_its_summary_as_the_first_page(browser, us_workspace):
    assert (us_workspace / "report.html").stat().st_size < 3e6
    a4_mm = (210 - 30, 297 - 30)  # less the margins
    with opened(browser, us_workspace) as page:
        assert not page.locator("select[name=country]").count()
        page.emulate_media(media="print")
        page.set_viewport_size({"width": round(a4_mm[0] / 25.4 * 96), "height": 800})
        for figure in (page.locator("#summary"), *page.locator("figure").all()):
            assert figure.bounding_box()["height"] < a4_mm[1] / 25.4 * 96 - 40
        assert not page.locator("button:visible, select:visible").count()
