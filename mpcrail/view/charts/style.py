"""What all charts share. Users' text goes into a chart as data, never into one of its expressions."""

import textwrap
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import altair as alt

from mpcrail.errors import InputError
from mpcrail.runs.result import Result

Chart = alt.LayerChart
Layer = Any  # an `alt.Chart`, whose methods for marks are untyped
Rows = list[dict[str, Any]]

WIDTH = 680
FAR_OFF = 4  # a baseline this many times as large as the other series is not allowed to set the scale
_NOTE_CHARACTERS = 88
INK, MUTED, FAINT = "#1c2530", "#5a6673", "#e4e8ec"
CLOSED_SHADE = "#ccd1d7"

# Bands of delay darken as they grow, so their order shows without any sense of hue, and in grey.
DELAY_LIMITS_MIN = [1, 3, 5, 15]
DELAY_BANDS = ["under 1", "1 to 3", "3 to 5", "5 to 15", "15 or more"]
DELAY_COLOURS = ["#8fb4d1", "#f0a202", "#e8590c", "#b3164b", "#3d0a5c"]

# Okabe and Ito's palette for colour-blind readers. The baselines look the same in every chart.
_BASELINE_COLOURS = {"timetable": "#6b7580", "fcfs": "#e69f00", "dispatcher": "#882255"}
COLOURS = ["#0072b2", "#009e73", "#d55e00", "#cc79a7", "#56b4e9", "#000000"]
REGION_COLOURS = ["#cfe3f5", "#fdebc4", "#cdeedd", "#f5d9e8", "#e2e2e2", "#f7f3b5", "#d9d2f2", "#f8d5c0"]

_CONFIG = {
    "font": "Arial, Helvetica, 'Liberation Sans', sans-serif",
    "view": {"stroke": None},
    "axis": {
        **{"labelColor": MUTED, "titleColor": MUTED, "labelFontSize": 11, "titleFontSize": 12},
        **{"gridColor": FAINT, "domainColor": "#b6bec7", "tickColor": "#b6bec7", "titleFontWeight": "normal"},
    },
    "legend": {
        **{"labelColor": INK, "titleColor": MUTED, "labelFontSize": 11, "titleFontSize": 11},
        **{
            "orient": "top",
            "titleFontWeight": "normal",
            "labelLimit": 260,
            "offset": 4,
            "padding": 5,
            "titleLimit": 300,
        },
    },
    "title": {
        "color": INK,
        "fontSize": 13,
        "anchor": "start",
        "subtitleColor": MUTED,
        "subtitleFontSize": 11,
    },
}


def finish(
    layers: Iterable[alt.Chart], datasets: Mapping[str, Rows], height: float, width: float = WIDTH
) -> Chart:
    chart = alt.LayerChart(layer=list(layers), width=width, height=round(height))
    chart.datasets, chart.config = dict(datasets), _CONFIG  # `properties` would check every row
    return chart


def titled(chart: Chart, title: str, note: str = "") -> Chart:
    """The note is wrapped to fit half a page."""
    chart.title = alt.TitleParams(text=title, subtitle=textwrap.wrap(note, _NOTE_CHARACTERS))
    return chart


def table(name: str) -> alt.Chart:
    return alt.Chart(alt.NamedData(name=name))


def by_screen(narrow: int, wide: int) -> alt.ExprRef:
    """A saved chart has no window, and counts as wide."""
    return alt.ExprRef(f"windowSize()[0] < 600 ? {narrow} : {wide}")


def constants(**values: object) -> list[alt.Parameter]:
    return [alt.param(name=name, value=value) for name, value in values.items()]


def clock_axis(field: str, **scale: Any) -> alt.X:
    """For a field in milliseconds since midnight."""
    label = "utcFormat(datum.value, utcseconds(datum.value) ? '%H:%M:%S' : '%H:%M')"
    axis = alt.Axis(labelExpr=label, tickCount=alt.ExprRef("ceil(width / 75)"), labelFlush=False)
    return alt.X(f"{field}:T", title="Clock time", scale=alt.Scale(type="utc", **scale), axis=axis)


def seconds_axis() -> alt.Axis:
    """For a logarithmic scale of computing times."""
    label = "datum.value < 1 ? format(datum.value * 1000, '~r') + ' ms' : format(datum.value, ',~r') + ' s'"
    return alt.Axis(labelExpr=label, values=[10.0**power for power in range(-9, 6)])


def decades(seconds: Sequence[float]) -> alt.Scale:
    return alt.Scale(type="log", domain=[min(seconds, default=1e-3), max(seconds, default=1)], nice=True)


def clock_text(seconds: str) -> str:
    """An expression for the clock time of another."""
    return f"utcFormat(({seconds}) * 1000, '%H:%M:%S')"


def delay_band(seconds: str) -> str:
    """An expression for the number of the band that a delay is in."""
    return " + ".join(f"({seconds} >= {60 * limit} ? 1 : 0)" for limit in DELAY_LIMITS_MIN)


def delay_colour(symbol: str) -> alt.Color:
    """For a field `band`."""
    legend = alt.Legend(
        labelExpr=f"{DELAY_BANDS}[datum.value]",
        symbolType=symbol,
        symbolStrokeWidth=3 if symbol == "stroke" else 0,
    )
    scale = alt.Scale(domain=list(range(len(DELAY_BANDS))), range=DELAY_COLOURS)
    return alt.Color("band:O", title="Delay (min)", scale=scale, legend=legend)


def controller_colours(labels: Sequence[str]) -> dict[str, str]:
    others = cycle(COLOURS)
    return {label: _BASELINE_COLOURS.get(label) or next(others) for label in labels}


def tooltips(fields: Mapping[str, str]) -> list[alt.Tooltip]:
    """By title: a field, and after a space its format if it is a number."""
    parts = {title: field.partition(" ") for title, field in fields.items()}
    return [
        alt.Tooltip(f"{field}:Q", title=title, format=form)
        if form
        else alt.Tooltip(f"{field}:N", title=title)
        for title, (field, _, form) in parts.items()
    ]


def side_by_side(charts: Sequence[Chart]) -> alt.HConcatChart:
    """Finished charts in a row. Tables of one name must be the same in each."""
    datasets = {name: rows for chart in charts for name, rows in chart.datasets.items()}
    parts = [chart.copy(deep=False) for chart in charts]
    for part in parts:
        part.datasets = part.config = alt.Undefined
    return alt.HConcatChart(hconcat=parts, spacing=24).properties(datasets=datasets, config=_CONFIG)


def check_comparable(results: Sequence[Result]) -> None:
    if any(result.scenario.trains != results[0].scenario.trains for result in results):
        raise InputError("These results are of different timetables, so one chart cannot hold them.")


def labels_of(results: Sequence[Result]) -> list[str]:
    """Each one's controller, numbered where that would not tell them apart."""
    names = [str(result.summary["controller"]) for result in results]
    return [
        name if names.count(name) == 1 else f"{name} ({names[: place + 1].count(name)})"
        for place, name in enumerate(names)
    ]
