"""The report in headless Chromium."""

import csv
import io
import re
from contextlib import contextmanager

import pytest

from baselmap.report.html.page import write_report
from baselmap.report.source import SYNTHETIC_LABEL
from baselmap.workspace.paths import Workspace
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


def cells(figure):
    """A table's rows, by the text of their first cell."""
    rows = figure.locator("tbody tr").evaluate_all(
        "rows => rows.map(row => [...row.cells].map(cell => cell.textContent.trim()))"
    )
    return {name: rest for name, *rest in rows}


def test_the_demo_follows_the_menus_and_the_address(browser, demo_workspace):
    spreads = (
        "SELECT spread_bp FROM policy_impacts WHERE year = {} AND policy = '{}' AND spread_bp <> 0"
    )
    with opened(browser, demo_workspace) as page:
        first = page.locator("#summary figure")
        for selector in ("h1", ".headlines", ".caveat", "#summary .chart"):
            box = page.locator(selector).bounding_box()
            assert box["y"] + box["height"] <= 800, selector
        prose = page.locator("h1, .scope, .headlines, .answer > div").all_inner_texts()
        assert len(" ".join(prose).split()) < 170
        buffer = stored(demo_workspace, spreads.format(2009, "Buffer up 2.5 points"))
        assert plotted(first, "symbol") == buffer

        heading, *rows = csv.reader(io.StringIO(saved(page, first, "CSV").decode("utf-8-sig")))
        assert (heading[:2], heading[-1]) == (["Country", "Change in loan rates (bp)"], "synthetic")
        assert sorted(float(row[1]) for row in rows) == buffer
        picture = re.sub("<[^>]*>", " ", saved(page, first, "SVG").decode())
        for text in (first.locator("b").inner_text(), SYNTHETIC_LABEL, "Source: invented banks"):
            assert text in " ".join(picture.split())
        assert saved(page, first, "PNG").startswith(b"\x89PNG")
        assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) <= 5

        pick(page, year=2008, policy="one_more_point", thresholds="higher_capital")
        one_point = stored(demo_workspace, spreads.format(2008, "one_more_point"))
        assert plotted(first, "symbol") == one_point
        pick(page, country="CH")
        page.get_by_role("link", name="Banks", exact=True).click()
        assert abs(page.locator("#banks").bounding_box()["y"]) < 100
        assert "country=CH&year=2008&policy=one_more_point" in page.url
        page.reload()
        assert "Switzerland" in pick(page).inner_text("h1")
        assert "Higher capital; Switzerland, 2008" in page.inner_text("#standing")

        swiss = "WHERE country = 'CH' AND policy = 'one_more_point'"
        (impact,) = query(demo_workspace, f"FROM policy_impacts {swiss} AND year = 2008").to_dicts()
        crisis = first.locator("[aria-roledescription=bar][aria-label*='Loss in a']").get_attribute(
            "aria-label"
        )
        assert [float(it.replace("−", "-")) for it in re.findall(r": ([−\d.]+)", crisis)] == (
            pytest.approx([impact[f"net_benefit_{end}_pct"] for end in ("low", "high")], abs=1e-4)
        )
        rates = cells(page.locator("#assumptions figure").first)
        assert (rates["100%"][0], rates["0%"][0]) == tuple(
            f"{impact[f'spread_{end}_bp']:.1f}" for end in ("full", "forced")
        )
        assert len(cells(page.locator("#banks figure").first)) == 20
        assert plotted(page.locator("#time figure").last, "symbol") == stored(
            demo_workspace, f"SELECT spread_bp FROM policy_impacts {swiss}"
        )
        for title in page.locator(".chart .role-axis-title").all_text_contents():
            assert title == "Year" or re.search(r"\(.+\)$", title)
        prose = page.evaluate("""() => {
            for (const it of document.querySelectorAll("code, .scope")) it.remove();
            return document.body.innerText;
        }""")
        assert re.findall(r"\w+_\w+|basel3", prose) == []


def test_awkward_cases_on_a_phone(browser, awkward_copy):
    with (awkward_copy / "baselmap.toml").open("a") as settings:
        settings.write("[report]\nbank_names = true")
    write_report(Workspace(awkward_copy))
    with opened(browser, awkward_copy, width=390) as page:
        assert page.input_value("select[name=country]") == "EU"
        assert SCRIPT in page.inner_text("#banks")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390
        for table in page.locator("table.figures").all():
            box = table.locator("thead th").nth(1).bounding_box()
            assert box["x"] + box["width"] <= 390
        asked = page.locator("#banks th", has_text="Policy asks").bounding_box()
        assert asked["x"] + asked["width"] <= 390

        pick(page, country="DE", year=2019, scenario="plain")
        assert EASING in page.inner_text("h1")
        assert "NSFR in Germany is 50%" in page.inner_text("#standing")

        pick(page, country="IE")  # it has neither 2019 nor accounts: nothing of Germany's may stay
        assert page.input_value("select[name=year]") == "2020"
        assert "Germany" not in " ".join(page.locator("[data-part]").all_inner_texts())
        assert not page.locator("#banks:visible, nav [href='#banks']:visible").count()


@pytest.mark.real_data
def test_the_us_panel_is_small_and_short(browser, us_workspace):
    assert (us_workspace / "report.html").stat().st_size < 3e6
    with opened(browser, us_workspace) as page:
        assert not page.locator("select[name=country]").count()
        assert 0 < len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) <= 5
