"""report.html: one file that holds its text, its data and its charting library."""

import base64
import gzip
import json
from collections.abc import Iterator
from typing import Any

import jinja2

from baselmap.report.files import replacing
from baselmap.report.html.figures import datasets, figures
from baselmap.report.html.passages import passages
from baselmap.report.html.selection import selectors
from baselmap.report.html.toolkit import toolkit
from baselmap.report.source import SYNTHETIC_LABEL, PublishedResults, Row
from baselmap.workspace.paths import Workspace
from baselmap.workspace.warehouse import connect

_MOST_WARNINGS_SHOWN = 25


def write_report(workspace: Workspace) -> None:
    with connect(workspace) as connection:
        page = _render(PublishedResults(connection), toolkit(workspace))
    with replacing(workspace.report) as draft:
        draft.write_text(page, encoding="utf-8")


def _render(source: PublishedResults, tools: dict[str, Any]) -> str:
    choices, data = selectors(source), datasets(source)
    several_countries = bool(choices) and len(choices["country"].options) > 1
    texts = passages(source, several_countries)
    drawn = {name: it for name, it in figures(several_countries).items() if it.dataset in data}
    payload = {
        "passages": {name: vars(it) for name, it in texts.items()},
        "figures": {name: vars(it) for name, it in drawn.items()},
        "datasets": data,
        "charts": tools["charts"],
        "currency": source.info["reporting_currency"],
    }
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__, ""),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.globals.update(
        selectors=choices,
        choice={name: selector.default for name, selector in choices.items()},
        passages=texts,
        figures=drawn,
    )
    return templates.get_template("page.html.jinja").render(
        source=source,
        synthetic_label=SYNTHETIC_LABEL,
        several_countries=several_countries,
        payload=_packed(payload),
        libraries=tools["libraries"],
        **_appendix(source),
    )


def _packed(payload: dict[str, Any]) -> str:
    """Compressed, since the sentences repeat. In base 64, no user's text can end the script."""
    text = json.dumps(payload, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(gzip.compress(text.encode(), compresslevel=4, mtime=0)).decode()


def _appendix(source: PublishedResults) -> dict[str, Any]:
    warnings = source.rows("SELECT message FROM data_warnings ORDER BY warning_number")
    settings = json.loads(source.info["settings"])
    del settings["scenarios"]  # shown in full, with sources, in a table of their own
    return {
        "statements": list(_statements(source)),
        "warnings": [row["message"] for row in warnings[:_MOST_WARNINGS_SHOWN]],
        "warnings_left": max(len(warnings) - _MOST_WARNINGS_SHOWN, 0),
        "settings": settings,
        "inputs": source.rows("FROM source_files ORDER BY source_file"),
    }


def _statements(source: PublishedResults) -> Iterator[Row]:
    for kind, table in (("Accounts", "filings"), ("Key-metrics reports", "key_metrics")):
        for row in source.rows(f"""
            SELECT NULL AS reason, count(*) AS count FROM {table} HAVING count(*) > 0
            UNION ALL SELECT reason, count(*) FROM rejected_{table} GROUP BY reason
            ORDER BY reason NULLS FIRST
        """):
            reason = row["reason"] and source.meaning(f"rejected_{table}", row["reason"], "reason")
            outcome = f"Left out: {reason}" if reason else "Kept"
            yield {"kind": kind, "outcome": outcome, "count": row["count"]}
