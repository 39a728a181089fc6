"""The kinds of chart, in Altair. They hold no data: the page gives each its rows and its size.

A title such as "{value}" stands for the heading of that field. Nothing is told by colour alone.
"""

from typing import Any

import altair as alt

_BLUE, _RED = "#0072B2", "#D55E00"  # of Okabe and Ito's palette
_INK, _GREY, _BAND = "#1c2530", "#525d6b", "#b5d5ea"
_TEXT = {"labelFontSize": 12, "titleFontSize": 12, "labelColor": _INK, "titleColor": _GREY}
_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "background": "white",
    "padding": {"left": 2, "right": 14, "top": 4, "bottom": 2},
    "view": {"stroke": None},
    "title": {
        "anchor": "start",
        "fontSize": 16,
        "subtitleFontSize": 12,
        "subtitleColor": _GREY,
        "offset": 14,
    },
    "axis": _TEXT | {"titleFontWeight": "normal", "gridColor": "#e9ecef", "domain": False},
    "axisQuantitative": {
        "tickCount": 5,
        "labelFlush": False,
        "labelSeparation": 6,
        "tickColor": "#e9ecef",
    },
    "axisYDiscrete": {"ticks": False, "labelPadding": 6},
    "legend": _TEXT
    | {"orient": "top", "symbolType": "stroke", "symbolSize": 500, "columnPadding": 8},
    "text": {"color": _INK, "fontSize": 12, "lineBreak": "\n"},
}

_ROWS = alt.Chart(alt.NamedData("rows"))
_RANGED = "isValid(datum.low)"
# The page drops a layer whose description names a field or a dataset with nothing in it.
_RANGES = _ROWS.transform_filter(_RANGED).properties(description="low")


def specifications() -> dict[str, dict[str, Any]]:
    """Return Vega-Lite for every kind. The tests validate it, since that is slow."""
    alt.utils.schemapi.disable_debug_mode()
    charts = {
        "bars": _ranked(from_zero=True),
        "dots": _ranked(from_zero=False),
        "lines": _lines(),
        "tornado": _tornado(),
    }
    return {name: it.to_dict(validate=False) | {"config": _CONFIG} for name, it in charts.items()}


def _number(field: str, heading: str | None = None, **options: Any) -> dict[str, Any]:
    return {"field": field, "type": "quantitative", "title": f"{{{heading or field}}}", **options}


def _marked_line() -> Any:
    """Return a vertical line, such as a target, with its label above the plot."""
    line = alt.Chart(alt.NamedData("line"), description="line").encode(x=_number("at", "value"))
    label = line.mark_text(dy=-10, color=_GREY).encode(y=alt.value(0), text="name:N")
    return line.mark_rule(color=_GREY, strokeDash=[4, 3], aria=False) + label


def _labels(*, has_grid: bool) -> Any:
    """Return the axis of the rows' labels, which the page may have broken into lines."""
    lines = "split(datum.label, '\\n')"
    offset = alt.expr(f"6 - 6 * length({lines})")
    axis = {"grid": has_grid, "labelExpr": lines, "labelOffset": offset}
    return alt.Y("label:N", title=None, sort=None, axis=axis)


def _ranked(from_zero: bool) -> Any:
    """Return a line for each label, with its figure at its end or, beside ranges, in a column."""
    y = _labels(has_grid=not from_zero)
    scale = {"zero": from_zero, "nice": False, "padding": 0 if from_zero else 12}
    lines = _ROWS.encode(x=_number("value", scale=scale), y=y)
    texts = (
        lines.transform_calculate(tip="max(datum.value, 0)" if from_zero else "datum.value")
        .transform_joinaggregate(highest="max(high)", furthest="max(tip)")
        .transform_calculate(
            end="isValid(datum.highest) ? max(datum.highest, datum.furthest) : datum.tip"
        )
        .mark_text(align="left", dx=10, aria=False)
        .encode(x=_number("end", "value"), text="text:N")
    )
    if from_zero:
        colour = alt.condition("datum.value < 0", alt.value("#eba374"), alt.value("#5fa5cf"))
        return alt.layer(lines.mark_bar(height={"band": 0.7}).encode(color=colour), texts)
    ranges = _RANGES.mark_rule(color=_BAND, strokeWidth=7).encode(
        x=_number("low", "value"), x2="high:Q", y=y
    )
    # The texts come first so that the lines keep the rows' order.
    return alt.layer(
        texts, ranges, _marked_line(), lines.mark_circle(color=_BLUE, size=70, opacity=1)
    )


def _tornado() -> Any:
    """Return a bar for each assumption, with the assumption's value at either end."""
    rows = _ROWS.encode(y=_labels(has_grid=False))
    scale = {"zero": True, "nice": False, "padding": 66}
    low, high = (rows.encode(x=_number(end, "value", scale=scale)) for end in ("low", "high"))
    bars = low.mark_bar(color="#5fa5cf", height={"band": 0.6}).encode(x2="high:Q")
    centre = rows.mark_tick(color=_INK, thickness=2, size=22, opacity=1)
    layers = [bars, _marked_line(), centre.encode(x=_number("value", scale=scale))]
    # A white outline under each label keeps the marked line from striking it through.
    outline: dict[str, Any] = {"stroke": "white", "strokeWidth": 5}
    for look in (outline, {}):
        layers += [
            low.mark_text(align="right", dx=-5, aria=False, **look).encode(text="at_low:N"),
            high.mark_text(align="left", dx=5, aria=False, **look).encode(text="at_high:N"),
        ]
    return alt.layer(*layers)


def _lines() -> Any:
    """Return lines by year. A legend names them, since labels on lines that meet would collide."""
    years = {"grid": False, "format": "d", "tickMinStep": 1}
    rows = _ROWS.encode(
        x=_number("x", scale={"zero": False, "nice": False, "padding": 10}, axis=years)
    )
    series = {"field": "series", "type": "nominal", "title": None, "sort": None}
    band = _RANGES.mark_area(color=_BAND, opacity=0.6, aria=False).encode(
        x=_number("x"), y=_number("low", "value"), y2="high:Q"
    )
    lines = rows.mark_line(strokeWidth=2.2).encode(
        y=_number("value"),
        color=series | {"scale": {"range": [_BLUE, _RED]}},
        strokeDash=series | {"scale": {"range": [[1, 0], [7, 3]]}},
    )
    tips = rows.mark_circle(opacity=0, size=150, tooltip=True).encode(y=_number("value"))
    return alt.layer(band, lines, tips)
