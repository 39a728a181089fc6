"""The report in headless Chromium."""

import re
from contextlib import contextmanager

import pytest

from support import query
from support.awkward_filings import SCRIPT


@contextmanager
def opened(browser, root, width=1100):
    """The drawn page. Any console message, dialog or request but for the file is a failure."""
    page = browser.new_page(viewport={"width": width, "height": 900})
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
        page.select_option(f"select[name={name}]", str(value))
    page.wait_for_selector("body[aria-busy=false]", timeout=90_000)
    return page


def plotted_nsfrs(page, figure):
    """Vega describes each mark to screen readers, which gives the value that it drew."""
    dots = page.locator(f"[data-figure={figure}] .mark-symbol path")
    labels = dots.evaluate_all("dots => dots.map(dot => dot.ariaLabel)")
    return sorted(float(re.search(r"\(ratio\): ([\d.]+)", label)[1]) for label in labels)


def stored_nsfrs(root, condition):
    found = query(root, f"SELECT nsfr FROM nsfr_estimates WHERE {condition} ORDER BY 1")
    return pytest.approx(found["nsfr"].to_list(), abs=0.0005)


def test_charts_are_drawn_and_follow_the_selectors(browser, demo_workspace):
    with opened(browser, demo_workspace) as page:
        for figure in page.locator("[data-figure]").all():
            assert figure.locator("svg .role-mark path").count(), figure.inner_text()
            for title in figure.locator(".role-axis-title").all_text_contents():
                assert title == "Year" or re.search(r"\(.+\)$", title)
        opening = "scenario = 'basel3' AND year = 2009"
        assert plotted_nsfrs(page, "nsfr") == stored_nsfrs(demo_workspace, opening)

        pick(page, scenario="king_2013", year=2005, country="CH")
        in_2005, swiss = (
            f"scenario = 'king_2013' AND {c}" for c in ("year = 2005", "country = 'CH'")
        )
        assert plotted_nsfrs(page, "nsfr") == stored_nsfrs(demo_workspace, in_2005)
        assert plotted_nsfrs(page, "nsfr_over_time") == stored_nsfrs(demo_workspace, swiss)
        assert "Switzerland, 2005 scenario king_2013" in page.inner_text("#in-country")
        assert "Shortfall (USD million)" in page.inner_text("#shortfalls")


def test_awkward_cases_on_a_narrow_screen(browser, awkward):
    with opened(browser, awkward, width=390) as page:
        assert SCRIPT in page.inner_text("#quality")
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

        pick(page, scenario="plain", country="DE")
        assert "NSFR of 0.40" in page.inner_text("#in-country")
        assert plotted_nsfrs(page, "nsfr") == [0.4, 0.996, 1.25]
        assert page.is_visible("#loans")

        pick(page, country="NL")  # it has no accounts: nothing of Germany's may stay on show
        assert "representative bank" not in page.inner_text("#in-country")
        assert not page.is_visible("#loans")
        assert not page.is_visible("[data-figure=lever_gains]")


@pytest.mark.real_data
def test_one_country_is_compared_across_scenarios(browser, us_workspace):
    with opened(browser, us_workspace) as page:
        assert plotted_nsfrs(page, "nsfr") == stored_nsfrs(us_workspace, "year = 2019")
        assert not page.is_visible("select[name=country]")
