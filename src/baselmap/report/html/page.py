"""report.html: one file that holds its text, its data and its charting library."""

import base64
import gzip
import json
import re
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from baselmap.queries.data_needs import unanswered
from baselmap.report.files import replacing
from baselmap.report.findings import assumptions, banks, funding, policies, standing, trust
from baselmap.report.findings.blocks import Block, Chart
from baselmap.report.findings.summary import NO_RESULTS, summary
from baselmap.report.findings.views import LATEST, Selection, View
from baselmap.report.html.chart_library import chart_library
from baselmap.report.source import SYNTHETIC_LABEL, PublishedResults
from baselmap.schemas import labels
from baselmap.schemas.common import ALL_COUNTRIES
from baselmap.wording import FORMULA_PATTERN, alphabetical, counted
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse.connection import connect, report_signature

_MOST_WARNINGS = 200

# The parts after the first screen: what writes each, and the menu that it follows besides the view.
PARTS: dict[str, tuple[Callable[..., Iterable[Block]], str | None]] = {
    "assumptions": (assumptions.assumptions, "policy"),
    "side_by_side": (policies.side_by_side, None),
    "country_chart": (policies.country_chart, "policy"),
    "countries": (policies.by_country, "policy"),
    "banks": (banks.banks, "policy"),
    "time": (policies.over_time, "policy"),
    "standing": (standing.standing, "thresholds"),
    "stable_funding": (funding.stable_funding, "scenario"),
    "trust": (trust.trust, "policy"),
}


def write_report(
    workspace: Workspace,
    year: int | None = None,
    *,
    all_years: bool = False,
    path: Path | None = None,
) -> None:
    """Write the report of the workspace's warehouse, by default as its report.html."""
    with connect(workspace) as connection:
        results = PublishedResults(connection, workspace.settings_file)
        selection = Selection(results, year, "all" if all_years else "some")
        page = _Page(selection).render(chart_library(workspace))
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
            menu: {name: labels.title(name) for name in names}
            for menu, names in selection.results.choices.items()
        }
        self._menus["policy"] = selection.policies if selection.cases else {}
        self._menus["country"] = self._areas()
        self._menus["year"] = {
            period: "Latest of each" if period == LATEST else period
            for period in sorted(selection.periods, reverse=True)
        }

    def _areas(self) -> dict[str, str]:
        """Return the menu of countries: all of them, then the regions, then each one."""
        views = {area: view for (area, _), view in self._selection.views.items()}
        names = {area: labels.area_name(area) for area in views}
        if ALL_COUNTRIES in names:
            names[ALL_COUNTRIES] = "All countries"
        order = sorted(
            views,
            key=lambda it: (it != ALL_COUNTRIES, not views[it].region, alphabetical(names[it])),
        )
        return {area: names[area] for area in order}

    def render(self, charting: dict[str, Any]) -> str:
        selection, results = self._selection, self._selection.results
        views: dict[str, dict[str, dict[str, list[str]]]] = {}
        for (area, period), view in selection.views.items():
            views.setdefault(area, {})[period] = self._parts(view)
        part_menus = {"summary": "policy"} | {part: menu for part, (_, menu) in PARTS.items()}
        chosen = {menu: next(iter(options), "") for menu, options in self._menus.items()}
        opening = {}
        if selection.cases:
            chosen["country"], chosen["year"] = selection.opening
            chosen["policy"] = selection.views[selection.opening].main_policy
            for part, texts in views[chosen["country"]][chosen["year"]].items():
                menu = part_menus[part]
                opening[part] = Markup(
                    texts[[*self._menus[menu]].index(chosen[menu]) if menu else 0]
                )
        payload = {
            "views": views,
            "menus": part_menus,
            "charts": [*self._charts],
            "specifications": charting["charts"],
            "formula": FORMULA_PATTERN,
            "synthetic": results.info["synthetic"] and SYNTHETIC_LABEL,
        }
        settings = results.settings
        return (
            _templates()
            .get_template("page.html.jinja")
            .render(
                results=results,
                no_results=NO_RESULTS.title,
                alerts=trust.alerts(results, for_the_page=True),
                warnings=_warnings(results),
                unanswered=unanswered(results.connection),
                statements=trust.statements(results),
                changed_settings=_by_section(
                    settings.model_dump(mode="json", exclude_defaults=True)
                ),
                all_settings=_by_section(json.loads(results.info["settings"])),
                has_more_years=any(case["year"] not in selection.years for case in selection.cases),
                menus=self._menus,
                chosen=chosen,
                parts=opening,
                synthetic_label=SYNTHETIC_LABEL,
                payload=_packed(payload),
                libraries=charting["libraries"],
            )
        )

    def _parts(self, view: View) -> dict[str, list[str]]:
        """Return, of each part, a text for each option of its menu."""
        answers = {policy: summary(view, policy) for policy in self._menus["policy"]}
        parts = {"summary": [self._macros.summary(it, self._store) for it in answers.values()]}
        shown = [answer.chart for answer in answers.values()]
        for name, (write, menu) in PARTS.items():
            written = [write(view, it) for it in self._menus[menu]] if menu else [write(view)]
            skipped = shown if menu == "policy" else []
            parts[name] = [
                self._macros.blocks([it for it in blocks if it not in skipped], self._store).strip()
                for blocks in written
            ]
        return parts

    def _store(self, chart: Chart) -> int:
        """Keep the chart's data and return its position. One that views share is kept once."""
        rows = [[round(it, 4) if isinstance(it, float) else it for it in row] for row in chart.rows]
        text = json.dumps([chart.kind, chart.columns, rows, chart.line], separators=(",", ":"))
        return self._charts.setdefault(text, len(self._charts))


def _warnings(results: PublishedResults) -> list[str]:
    """Return the warnings that are no alerts. They can name banks, so they go when names do."""
    rows = [it for it in results.warnings if it["kind"] == trust.LARGE_LOSS or not it["is_caution"]]
    messages = [row["message"] for row in rows]
    most = 0 if results.bank_names is False else _MOST_WARNINGS
    if rest := messages[most:]:
        return [*messages[:most], f"See `data_warnings` for {counted(len(rest), 'warning')}."]
    return messages


def _by_section(settings: dict[str, Any], path: tuple[str, ...] = ()) -> dict[str, list[str]]:
    """Return the lines `key = value` of each section, under its name as in baselmap.toml."""
    lines = [
        f"{key} = {json.dumps(value, ensure_ascii=False)}"
        for key, value in settings.items()
        if not isinstance(value, dict) and value is not None
    ]
    sections = {".".join(path): lines} if lines else {}
    for key, value in settings.items():
        if isinstance(value, dict):
            name = key if re.fullmatch(r"[\w-]+", key) else json.dumps(key, ensure_ascii=False)
            sections |= _by_section(value, (*path, name))
    return sections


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


def _packed(payload: dict[str, Any]) -> str:
    """Compressed, since the sentences repeat. In base 64, no user's text can end the script."""
    text = json.dumps(payload, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode()
