"""The kinds of chart, in Altair. They hold no data: the page gives each its rows and its size.

A title such as "{value}" stands for the heading of that field. Nothing is told by colour alone.
"""

from typing import Any

import altair as alt

_BLUE, _RED, _GREEN = "#0072B2", "#D55E00", "#009E73"  # of Okabe and Ito's palette
_INK, _GREY, _BAND = "#1c2530", "#525d6b", "#b5d5ea"
_TEXT = {"labelFontSize": 12, "titleFontSize": 12, "labelColor": _INK, "titleColor": _GREY}
_CONFIG = {
    "font": "Helvetica, Arial, sans-serif",
    "background": "white",
    "padding": {"left": 2, "right": 8, "top": 4, "bottom": 2},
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
        "tickCount": 6,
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
    """Vega-Lite for every kind. The tests validate it, since that is slow."""
    alt.utils.schemapi.disable_debug_mode()
    charts = {
        "bars": _ranked(from_zero=True),
        "dots": _ranked(from_zero=False),
        "lines": _lines({"zero": False, "nice": False, "padding": 10}),
        "log_lines": _lines({"type": "log", "nice": False, "padding": 10}),
        "histogram": _histogram(),
        "scatter": _scatter(),
        "chain": _chain(),
    }
    return {name: it.to_dict(validate=False) | {"config": _CONFIG} for name, it in charts.items()}


def _number(field: str, heading: str | None = None, **options: Any) -> dict[str, Any]:
    return {"field": field, "type": "quantitative", "title": f"{{{heading or field}}}", **options}


def _marks(axis: str, heading: str) -> Any:
    """Labelled lines, such as a minimum."""
    name = f"{axis}_marks"
    marks = alt.Chart(alt.NamedData(name), description=name).encode(
        **{axis: _number("at", heading)}
    )
    rule = marks.mark_rule(color=_GREY, strokeDash=[4, 3], aria=False)
    if axis == "y":
        return rule + marks.mark_text(align="left", dx=4, dy=-7).encode(
            x=alt.value(0), text="name:N"
        )
    # Of two lines, the left has its label on its left.
    paired = marks.transform_joinaggregate(last="max(at)", count="count()")
    side = alt.expr("datum.count == 1 ? 'center' : datum.at < datum.last ? 'right' : 'left'")
    return rule + paired.mark_text(align=side, dy=-13).encode(y=alt.value(0), text="name:N")


def _ranked(from_zero: bool) -> Any:
    """A line for each label, with its figure at its end or, beside ranges, in a column."""
    wrapped = "split(datum.label, '\\n')"
    axis = {
        "grid": not from_zero,
        "labelExpr": wrapped,
        "labelOffset": alt.expr(f"6 - 6 * length({wrapped})"),
    }
    y = alt.Y("label:N", title=None, sort=None, axis=axis)
    scale = {"zero": from_zero, "nice": False, "padding": 0 if from_zero else 12}
    lines = _ROWS.encode(x=_number("value", scale=scale), y=y)
    ranges = _RANGES.encode(x=_number("low", "value"), x2="high:Q", y=y)
    texts = (
        lines.transform_calculate(tip="max(datum.value, 0)" if from_zero else "datum.value")
        .transform_joinaggregate(highest="max(high)", furthest="max(tip)")
        .transform_calculate(
            end="isValid(datum.highest) ? max(datum.highest, datum.furthest) : datum.tip"
        )
        .mark_text(align="left", dx=8, aria=False)
        .encode(x=_number("end", "value"), text="text:N")
    )
    if from_zero:
        colour = alt.condition("datum.value < 0", alt.value("#eba374"), alt.value("#5fa5cf"))
        bars = lines.mark_bar(height={"band": 0.7}).encode(color=colour)
        return alt.layer(bars, ranges.mark_rule(color=_INK, strokeWidth=1.3), texts)
    dots = lines.mark_circle(color=_BLUE, size=70, opacity=1)
    # The texts come first so that the lines keep the rows' order.
    return alt.layer(
        texts, ranges.mark_rule(color=_BAND, strokeWidth=7), _marks("x", "value"), dots
    )


def _lines(scale: dict[str, Any]) -> Any:
    ticks = (
        {"values": [0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000], "format": "~g"}
        if "type" in scale
        else {}
    )
    rows = _ROWS.encode(x=_number("x", scale=scale, axis={"grid": False} | ticks))
    series = {"field": "series", "type": "nominal", "title": None, "sort": None}
    value = _number("value", scale=scale, axis=ticks)
    band = _RANGES.mark_area(color=_BAND, opacity=0.6, aria=False).encode(
        x=_number("x"), y=_number("low", "value"), y2="high:Q"
    )
    lines = rows.mark_line(strokeWidth=2.2).encode(
        y=value,
        color=series | {"scale": {"range": [_BLUE, _RED, _GREEN]}},
        strokeDash=series | {"scale": {"range": [[1, 0], [7, 3], [2, 3]]}},
    )
    tips = rows.mark_circle(opacity=0, size=150, tooltip=True).encode(y=value)
    marks = [] if ticks else [_marks("x", "x"), _marks("y", "value")]
    return alt.layer(band, *marks, lines, tips)


def _histogram() -> Any:
    bars = _ROWS.mark_bar(color="#5fa5cf", stroke="white", strokeWidth=0.5, tooltip=True).encode(
        x=_number("x", bin="binned", axis={"grid": False, "format": "~g"}),
        x2="end:Q",
        y=_number("value", axis={"labelExpr": "datum.value % 1 ? '' : format(datum.value, ',')"}),
    )
    return bars + _marks("x", "x")


def _scatter() -> Any:
    look: dict[str, Any] = {
        "scale": {"type": "log", "nice": False, "padding": 12},
        "axis": {"format": "~g", "values": [10, 25, 50, 100, 150, 200, 300, 500, 1000, 10000]},
    }
    rows = _ROWS.encode(x=_number("x", **look))
    agreed = rows.mark_line(color=_GREY, strokeWidth=1, aria=False).encode(
        y=_number("x", "value", **look)
    )
    banks = rows.mark_circle(color=_BLUE, size=45, opacity=0.6, tooltip=True)
    return agreed + banks.encode(y=_number("value", **look))


def _chain() -> Any:
    """Boxes from the rule down to GDP: the cost on the left, the benefit on the right."""
    links = _ROWS.transform_calculate(
        left="datum.side == 'benefit' ? 0.51 : 0",
        right="datum.side == 'cost' ? 0.49 : 1",
        middle="(datum.left + datum.right) / 2",
        bottom="datum.step + 0.76",
    )
    across: dict[str, Any] = {"scale": {"domain": [0, 1]}, "axis": None}
    down: dict[str, Any] = {
        "scale": {"domain": [0, 5.76], "reverse": True, "nice": False},
        "axis": None,
    }
    centred = links.encode(x=alt.X("middle:Q", **across), y=alt.Y("step:Q", **down))
    fill = alt.condition("datum.side == 'both'", alt.value("#dbe7f1"), alt.value("#f2f5f8"))
    boxes = centred.mark_rect(cornerRadius=3, aria=False).encode(
        x=alt.X("left:Q", **across), x2="right:Q", y2="bottom:Q", color=fill
    )
    arrows = centred.transform_filter("datum.step > 0").mark_point(
        shape="triangle-down", filled=True, color=_GREY, size=70, yOffset=-8, aria=False
    )
    size = alt.expr("indexof(datum.text, '\\n') < 0 ? 15 : 11")
    names = centred.mark_text(dy=13, color=_GREY).encode(text="label:N")
    effects = centred.mark_text(dy=31, fontSize=size, fontWeight="bold").encode(text="text:N")
    return boxes + arrows + names + effects
