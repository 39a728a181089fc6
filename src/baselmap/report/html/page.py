"""report.html: one file that holds its text, its data and its charting library."""

import base64
import gzip
import json
import math
import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from baselmap.queries.data_needs import unanswered
from baselmap.report.files import replacing
from baselmap.report.findings import funding, lending, policies, shortfalls, trust
from baselmap.report.findings.blocks import Block, Chart
from baselmap.report.findings.summary import summary
from baselmap.report.findings.views import LATEST, Selection, View
from baselmap.report.html.toolkit import toolkit
from baselmap.report.source import SYNTHETIC_LABEL, PublishedResults
from baselmap.schemas import labels
from baselmap.schemas.common import ALL_COUNTRIES
from baselmap.wording import FORMULA_PATTERN, alphabetical
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect, report_signature

# Every country and year on offer is written out in full, which takes a refresh about 6 ms each.
_MOST_CASES = 45

# The parts of the argument: what writes each, and the menu that it follows besides the view.
PARTS: dict[str, tuple[Callable[..., Iterable[Block]], str | None]] = {
    "side_by_side": (policies.side_by_side, None),
    "costs_and_gains": (policies.costs_and_gains, "policy"),
    "headroom": (policies.headroom, "policy"),
    "shortfalls": (shortfalls.standing, "thresholds"),
    "stable_funding": (funding.stable_funding, "scenario"),
    "balance_sheet": (funding.balance_sheet, None),
    "bearers": (policies.bearers, "policy"),
    "spreads": (lending.spreads, "scenario"),
    "loan_rates": (lending.loan_rates, None),
    "trust": (trust.trust, None),
}


def write_report(
    workspace: Workspace,
    year: int | None = None,
    *,
    all_years: bool = False,
    path: Path | None = None,
) -> None:
    with connect(workspace) as connection:
        selection = Selection(
            PublishedResults(connection), year, math.inf if all_years else _MOST_CASES
        )
        page = _Page(selection).render(toolkit(workspace))
        page += report_signature(connection)
    with replacing(path or workspace.report) as draft:
        draft.write_text(page, encoding="utf-8")


class _Page:
    """Each part as HTML, for every choice in the menus. The script only swaps them and draws."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._macros: Any = _templates().get_template("parts.html.jinja").module
        self._charts: dict[str, int] = {}
        self._menus = {
            **{
                menu: {name: labels.title(name) for name in names}
                for menu, names in selection.results.choices.items()
            },
            "policy": {name: row["title"] for name, row in selection.policies.items()},
        }

    def render(self, tools: dict[str, Any]) -> str:
        selection, results = self._selection, self._selection.results
        views: dict[str, dict[str, dict[str, list[str]]]] = {}
        for place, period, view in selection.views():
            views.setdefault(place, {})[period] = self._parts(view)
        places = {code: labels.country_name(code) for code in views if code != ALL_COUNTRIES}
        first = {ALL_COUNTRIES: "All countries"} if ALL_COUNTRIES in views else {}
        periods = sorted(selection.periods, reverse=True)
        menus = self._menus | {
            "country": first | dict(sorted(places.items(), key=lambda it: alphabetical(it[1]))),
            "year": {it: "Latest of each" if it == LATEST else it for it in periods},
        }
        chosen = {menu: next(iter(options), "") for menu, options in menus.items()}
        chosen["year"] = next(iter(selection.periods))
        opening = views[chosen["country"]][chosen["year"]] if selection.cases else None
        payload = {
            "views": views,
            "menus": {part: menu for part, (_, menu) in PARTS.items()},
            "charts": [*self._charts],
            "specifications": tools["charts"],
            "formula": FORMULA_PATTERN,
            "synthetic": results.info["synthetic"] and SYNTHETIC_LABEL,
        }
        return (
            _templates()
            .get_template("page.html.jinja")
            .render(
                results=results,
                selection=selection,
                summary=summary(selection.opening),
                alerts=trust.alerts(results),
                unanswered=unanswered(results.connection),
                statements=trust.statements(results),
                settings=json.loads(results.info["settings"]),
                menus=menus,
                chosen=chosen,
                parts=opening
                and {name: Markup(it[0] if it else "") for name, it in opening.items()},
                synthetic_label=SYNTHETIC_LABEL,
                payload=_packed(payload),
                libraries=tools["libraries"],
            )
        )

    def _parts(self, view: View) -> dict[str, list[str]]:
        """Of each part, a text for each option of its menu."""
        answer = summary(view)
        parts = {"summary": [self._macros.summary(answer, self._chart_number)]}
        for name, (write, menu) in PARTS.items():
            written = [write(view, it) for it in self._menus[menu]] if menu else [write(view)]
            parts[name] = [
                self._macros.blocks(
                    [it for it in blocks if it != answer.chart], self._chart_number
                ).strip()
                for blocks in written
            ]
        return parts

    def _chart_number(self, chart: Chart) -> int:
        """A chart that several views share is stored once."""
        rows = [[round(it, 4) if isinstance(it, float) else it for it in row] for row in chart.rows]
        text = json.dumps([chart.kind, chart.columns, rows, chart.marks], separators=(",", ":"))
        return self._charts.setdefault(text, len(self._charts))


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters.update(
        code=_with_code,
        table_rows=_table_rows,
        marked=trust.with_code_marked,
        setting=_setting,
        built_in=labels.title,
    )
    return templates


def _with_code(text: str) -> Markup:
    """Backticks become code type. All else stays text."""
    safe = escape(text)
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(safe))) if "`" in text else safe


def _table_rows(rows: list[list[str]]) -> Markup:
    """Escaped in one go, since tables are most of the page. Names aside, cells are our own."""
    text = "\n".join(["\t".join([" ".join(name.split()), *rest]) for name, *rest in rows])
    lines = (line.partition("\t") for line in str(escape(text)).split("\n"))
    html = "".join([f'<tr><th scope="row">{name}</th>{tab}{rest}' for name, tab, rest in lines])
    return Markup(html.replace("\t", "<td>"))


def _setting(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else json.dumps(value, ensure_ascii=False)


def _packed(payload: dict[str, Any]) -> str:
    """Compressed, since the sentences repeat. In base 64, no user's text can end the script."""
    text = json.dumps(payload, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode()
