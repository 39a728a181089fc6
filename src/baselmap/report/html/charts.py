"""The Altair charts. They hold no data: the page gives each its rows and its size.

The page adds two fields to rows that are compared: `label`, and `chosen` for the reader's pick.
"""

import json
from typing import Any

import altair as alt

from baselmap.report.wording import ASSETS, CAPITAL_RULES, COMPARED_RATIOS, FUNDING, NEEDS, RATIOS

# Okabe and Ito's palette for the colour-blind. Lines differ in dash and symbol too, for print.
_BLUE, _RED, _GREEN, _ORANGE, _SKY, _PINK = _PALETTE = (
    "#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7",
)  # fmt: skip
_INK, _BAND, _HIGHLIGHT = "#1c2530", "#b5d5ea", "#fdf0c8"
_SHAPES = ("circle", "square", "triangle-up", "diamond", "cross")
_DASHES = ([1, 0], [7, 3], [2, 3], [9, 3, 2, 3], [4, 4])

_NSFR = "Estimated NSFR (ratio)"
_SPREADS = {
    "capital": "Capital alone",
    "with_nsfr": "With the NSFR",
    "with_relief": "With the NSFR and RWA relief",
}
_TEXT = {"labelFontSize": 12, "titleFontSize": 12, "labelColor": _INK, "titleColor": _INK}
_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "padding": {"left": 2, "right": 12, "top": 4, "bottom": 4},
    "view": {"stroke": None},
    "axis": _TEXT | {"titleFontWeight": "normal", "gridColor": "#e4e7eb", "titlePadding": 8},
    "axisQuantitative": {"tickCount": 6, "labelFlush": False, "labelSeparation": 6},
    "axisYDiscrete": {"ticks": False, "domain": False, "labelPadding": 6, "labelLimit": 200},
    "legend": _TEXT | {"orient": "top", "title": None, "labelLimit": 220, "columnPadding": 14},
    "mark": {"tooltip": True},
}

_ROWS = alt.Chart(alt.NamedData("rows"))


def specifications() -> dict[str, dict[str, Any]]:
    """Vega-Lite for every chart. The tests validate it, since that is slow."""
    alt.utils.schemapi.disable_debug_mode()
    charts = {
        "nsfr": _ranged("nsfr", _NSFR) + _target("x"),
        "nsfr_over_time": _nsfr_over_time(),
        "assets": _composition(ASSETS),
        "funding": _composition(FUNDING),
        "banks": _banks(),
        "lever_gains": _lever_gains(),
        "lever_costs": _lever_costs(),
        "margins": _margins(),
        "margin_changes": _ranged("nim_change_bp", "Change in the margin (bp)"),
        "spread_steps": _spread_steps(),
        "spreads": _spreads(),
        "shortfalls": _shortfalls(),
        "shortfall_costs": _shortfall_costs(),
        "loan_rates": _by_pd("loan_rate_pct", "Spread over the deposit rate (points)"),
        "loan_capital": _by_pd("capital_pct", "Capital charge (% of the loan)"),
        **{f"reported_{ratio}": _reported(ratio) for ratio in COMPARED_RATIOS},
    }
    return {
        name: chart.to_dict(validate=False) | {"config": _CONFIG} for name, chart in charts.items()
    }


def _lines(sort_by: str | None = None, rows: Any = _ROWS) -> Any:
    """The base of a chart with a line per label. A minus before `sort_by` reverses the order."""
    order: Any = "ascending"
    if sort_by:
        direction = "descending" if sort_by[0] == "-" else "ascending"
        order = {"field": sort_by.lstrip("-"), "op": "min", "order": direction}
    return rows.encode(y=alt.Y("label:N", title=None, sort=order))


def _highlight(lines: Any, **look: Any) -> Any:
    shown = alt.condition("datum.chosen", alt.value(1), alt.value(0))
    band = lines.mark_rect(**{"color": _HIGHLIGHT, "tooltip": None, "aria": False} | look)
    return band.encode(opacity=shown)


def _x(field: str, title: str, **scale: Any) -> alt.X:
    return alt.X(f"{field}:Q", title=title, scale={"zero": False, "padding": 12} | scale)


def _target(channel: str, field: str = "target_nsfr") -> Any:
    rule = _ROWS.mark_rule(color=_RED, strokeWidth=1.5, strokeDash=[5, 3], tooltip=None)
    return rule.transform_aggregate(groupby=[field]).encode(**{channel: f"{field}:Q"})


def _series(labels: dict[str, str], *channels: str, columns: int = 2) -> dict[str, Any]:
    ranges = {"color": _PALETTE, "shape": _SHAPES}
    return {
        channel: {
            "field": "series",
            "type": "nominal",
            "title": None,
            "scale": {"domain": [*labels.values()], "range": ranges[channel][: len(labels)]},
            "legend": {"columns": columns},
        }
        for channel in channels
    }


def _folded(labels: dict[str, str]) -> Any:
    """A row per named column, with its label in `series` and its place in `place`."""
    return _ROWS.transform_fold([*labels]).transform_calculate(
        series=f"{json.dumps(labels)}[datum.key]",
        place=f"indexof({json.dumps([*labels])}, datum.key)",
    )


def _tips(titles: dict[str, str]) -> list[alt.Tooltip]:
    return [alt.Tooltip(f"{field}:Q", title=title) for field, title in titles.items()]


def _ranged(field: str, title: str) -> Any:
    lines = _lines(field)
    tips = _tips({field: title, "p05": "5th percentile", "p95": "95th percentile"})
    band = lines.mark_rule(color=_BAND, strokeWidth=8).encode(x=_x("p05", title), x2="p95:Q")
    dots = lines.mark_circle(color=_BLUE, size=70, opacity=1).encode(x=_x(field, title))
    return _highlight(lines) + band.encode(tooltip=tips) + dots.encode(tooltip=tips)


def _nsfr_over_time() -> Any:
    axis = alt.Axis(format="d", tickMinStep=1, grid=False)
    years = _ROWS.encode(x=_x("year", "Year", nice=False).axis(axis))
    scale = alt.Scale(zero=False, padding=12)
    band = years.mark_area(color=_BAND, opacity=0.7, tooltip=None).encode(
        y=alt.Y("p05:Q", title=_NSFR, scale=scale), y2="p95:Q"
    )
    line = years.mark_line(color=_BLUE, point={"color": _BLUE}).encode(
        y=alt.Y("nsfr:Q", title=_NSFR, scale=scale)
    )
    return band + line + _target("y")


def _composition(items: dict[str, str]) -> Any:
    stacked = _folded(items).transform_stack(
        ["start", "end"], "value", groupby=["label"], sort=[alt.SortField("place")]
    )
    lines = _lines(rows=stacked.transform_calculate(middle="(datum.start + datum.end) / 2"))
    title, scale = "Share of total assets (%)", {"nice": False, "padding": 0}
    bars = lines.mark_bar(stroke="white", strokeWidth=0.5).encode(
        x=_x("start", title, **scale), x2="end:Q", tooltip=["series:N", "value:Q"]
    )
    shares = lines.mark_text(fontSize=10, tooltip=None).encode(
        x=_x("middle", title, **scale),
        text=alt.condition("datum.value >= 5", alt.Text("value:Q", format=".0f"), alt.value("")),
        color=alt.condition("datum.place < 3", alt.value("white"), alt.value(_INK)),
    )
    frame = _highlight(lines, filled=False, color=_INK, strokeWidth=1.5)
    return bars.encode(**_series(items, "color")) + shares + frame


def _banks() -> Any:
    title = "Estimated NSFR of single banks (ratio)"
    tips = _tips({f"nsfr_p{at:02}": f"{at}th percentile" for at in (5, 25, 50, 75, 95)})
    lines = _lines("nsfr_p50")
    marks = lines.encode(tooltip=tips)
    return alt.layer(
        _highlight(lines),
        marks.mark_rule(color=_BLUE).encode(x=_x("nsfr_p05", title), x2="nsfr_p95:Q"),
        marks.mark_rule(color=_SKY, strokeWidth=9).encode(x=_x("nsfr_p25", title), x2="nsfr_p75:Q"),
        marks.mark_tick(color=_INK, thickness=2, size=11, opacity=1).encode(
            x=_x("nsfr_p50", title)
        ),
        _target("x"),
    )


def _levers() -> Any:
    named = _ROWS.transform_calculate(
        label="upper(slice(datum.lever, 0, 1)) + join(split(slice(datum.lever, 1), '_'), ' ')",
        nsfr_before="datum.nsfr_after - datum.nsfr_gain",
    )
    tips = _tips(
        {
            "moved_pct": "Moved (% of assets)",
            "nsfr_gain": "Gain in the NSFR",
            "cost_of_assets_bp": "Yearly cost (bp of assets)",
        }
    )
    return _lines("step", named).mark_bar(color=_BLUE).encode(tooltip=tips)


def _lever_gains() -> Any:
    return _levers().encode(x=_x("nsfr_before", _NSFR), x2="nsfr_after:Q") + _target("x")


def _lever_costs() -> Any:
    return _levers().encode(x=alt.X("cost_of_assets_bp:Q", title="Yearly cost (bp of assets)"))


def _dots(labels: dict[str, str], title: str, sort_by: str, rows: Any, columns: int = 2) -> Any:
    """Several values on each line, joined by a rule."""
    lines, x = _lines(sort_by, rows), _x("value", title, zero=True, padding=0)
    return alt.layer(
        _highlight(lines),
        lines.mark_line(color="#9aa3ad", tooltip=None).encode(x=x, detail="label:N"),
        lines.mark_point(size=55, strokeWidth=1.8, opacity=1).encode(
            x=x,
            tooltip=["series:N", "value:Q"],
            **_series(labels, "color", "shape", columns=columns),
        ),
    )


def _margins() -> Any:
    labels = {"nim_before_pct": "Before", "nim_after_pct": "After the levers"}
    return _dots(labels, "Net interest margin (%)", "nim_before_pct", _folded(labels))


def _spreads() -> Any:
    rows = _folded(_SPREADS).transform_filter("datum.capital_increase_pp == 1")
    return _dots(_SPREADS, "Rise in lending spreads (bp)", "-with_nsfr", rows, columns=1)


def _curves(rows: Any, labels: dict[str, str], columns: int) -> Any:
    # Dashes are set line by line: as an encoding they would garble the legend's symbols.
    lines = (
        rows.transform_filter({"field": "series", "equal": label}).mark_line(
            strokeWidth=1.8, strokeDash=dash, color=colour, tooltip=None
        )
        for label, dash, colour in zip(labels.values(), _DASHES, _PALETTE, strict=False)
    )
    points = rows.mark_point(size=40, opacity=1)
    return alt.layer(*lines, points.encode(**_series(labels, "color", "shape", columns=columns)))


def _spread_steps() -> Any:
    rows = _folded(_SPREADS).encode(
        x=alt.X("capital_increase_pp:Q", title="Rise in the capital ratio (percentage points)"),
        y=alt.Y("value:Q", title="Rise in lending spreads (bp)"),
    )
    return _curves(rows, _SPREADS, columns=1)


def _shortfalls() -> Any:
    kinds = {"isolated": "Isolated", "integrated": "Integrated"}
    columns = {f"{kind}_{need}": label for need in NEEDS for kind, label in kinds.items()}
    needs = {f"{kind}_{need}": label for need, label in NEEDS.items() for kind in kinds}
    rows = _folded(columns).transform_calculate(need=f"{json.dumps(needs)}[datum.key]")
    bars = rows.encode(
        x=alt.X("value:Q", title="Shortfall ({currency} million)", axis={"tickCount": 4}),
        y=alt.Y("need:N", title=None, sort=[*NEEDS.values()]),
        yOffset=alt.YOffset("series:N", sort=[*kinds.values()]),
    )
    amounts = bars.mark_text(align="left", dx=4, color=_INK).encode(
        text=alt.Text("value:Q", format=",.1f")
    )
    return bars.mark_bar().encode(**_series(kinds, "color")) + amounts


def _shortfall_costs() -> Any:
    labels = {"cost": "In all", "without_proxy": "Without the LCR proxy"}
    return _dots(labels, "First-year cost (bp of leverage exposure)", "-cost", _folded(labels))


def _reported(ratio: str) -> Any:
    field = f"{ratio}_before_pct"
    lines = _lines(field)
    bars = lines.mark_bar(color=_SKY, height={"band": 0.6})
    title = f"{RATIOS[ratio]} (%)"
    return alt.layer(
        _highlight(lines),
        bars.encode(x=alt.X(f"{field}:Q", title=title)),
        _target("x", f"minimum_{ratio}_pct"),
    )


def _by_pd(field: str, title: str) -> Any:
    rows = _ROWS.transform_calculate(series=f"{json.dumps(CAPITAL_RULES)}[datum.capital_rule]")
    axis = {"format": "~g", "values": [0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30]}
    x = alt.X("pd_pct:Q", title="Probability of default (%, log scale)", axis=axis)
    rows = rows.encode(x=x.scale(type="log", nice=False), y=alt.Y(f"{field}:Q", title=title))
    return _curves(rows, CAPITAL_RULES, columns=2)
