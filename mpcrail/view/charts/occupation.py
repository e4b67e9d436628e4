"""Occupation diagrams, with resources down and time across: of a station, and of a DISPLIB solution."""

from collections import defaultdict
from collections.abc import Mapping
from itertools import pairwise
from math import inf

import altair as alt
import networkx as nx

from mpcrail.errors import InputError, suggest
from mpcrail.formats.displib.checking import stays
from mpcrail.runs.displib.solving import Solved
from mpcrail.runs.result import Result
from mpcrail.view.charts import style
from mpcrail.view.charts.journeys import Journeys, rows_of
from mpcrail.view.charts.stays import Stays
from mpcrail.view.charts.style import COLOURS, Chart, Layer, Rows, finish, table, tooltips
from mpcrail.view.charts.trouble import chosen_span, troubled_span

ROW_HEIGHT, MOST_HEIGHT = 14, 2400
PLATFORM_HEIGHT = 44
_PLANNED = "#7d8894"
_TRAIN_COLOURS = ["#0072b2", "#d55e00", "#007f5f", "#882255", "#332288", "#8a6d00", "#c1121f", "#1c2530"]
_NAME_EVERY = 12  # of a DISPLIB train's stays, from its first
_LEAST_PX = 3  # of a train that only passes, starts or ends


def occupation(
    result: Result, station: str | None = None, *, start: str | None = None, end: str | None = None
) -> Chart:
    """A station's platforms over time, each with its planned stays above the actual ones.

    `start` and `end` are clock times. Left out, the station and time are those of the most trouble.
    """
    journeys = Journeys(result.scenario)
    network, every = journeys.network, Stays(result.scenario, journeys)
    if not every.platforms:
        raise InputError(f"{result.scenario.name!r} has no platforms. `import --platforms` gives it some.")
    number = every.troubled_station(result) if station is None else network.find(station)
    if number not in every.platforms:
        others = [network.names[one] for one in every.platforms]
        raise InputError(f"{station!r} has no platforms. {suggest(str(station), others)}")
    tables = {
        name: rows_of(columns, columns["station"] == number)
        for name, columns in (("planned", every.planned()), ("stays", every.actual(result)))
    }
    span = chosen_span(station_span(journeys, result, number), start, end)
    return platforms_chart(journeys, every, number, span, tables, result.summary["controller"])


def station_span(journeys: Journeys, result: Result, station: int) -> tuple[int, int]:
    return troubled_span(journeys, result, [station, *journeys.network.graph[station]])


def platforms_chart(
    journeys: Journeys,
    every: Stays,
    station: int,
    span: tuple[int, int],
    tables: Mapping[str, Rows],
    controller: str,
) -> Chart:
    """The report changes its `station`, `resources`, `span`, `controller` and tables in place."""
    time = style.clock_axis("begins", domain=alt.ExprRef("[1000 * span[0], 1000 * span[1]]"))
    bands = _bands(
        time, "Platform", alt.Axis(ticks=False, grid=True, tickBand="extent", labelColor=style.INK)
    )
    planned, actual = (_timed(bands, name).transform_calculate(**_STAY) for name in ("planned", "stays"))
    shown = {"Train": "name", "Platform": "resource"}
    legend = alt.Legend(title="Stay", symbolType="square", symbolStrokeWidth=0)
    shades = alt.Scale(domain=["planned", "closed"], range=[_PLANNED, style.CLOSED_SHADE])
    outlines = alt.Scale(domain=["other platform"], range=[style.INK])
    layers = [
        _timed(bands, "closures")
        .transform_filter("datum.station == station")
        .transform_calculate(ends="1000 * datum.end", kind="'closed'")
        .mark_rect(clip=True, opacity=0.7)
        .encode(
            alt.Fill("kind:N", scale=shades, legend=legend), x2="ends:T", tooltip=tooltips({"Closed": "text"})
        ),
        planned.transform_calculate(kind="'planned'")
        .mark_bar(clip=True, size=6, yOffset=-14, aria=False)
        .encode(alt.Fill("kind:N", scale=shades, legend=legend), x2="ends:T")
        .encode(tooltip=tooltips(shown | {"Planned": "when"}))
        .add_params(_zoom("ctrlKey")),
        actual.transform_calculate(band=style.delay_band("datum.delay"), minutes="datum.delay / 60")
        .mark_bar(clip=True, size=12, yOffset=-3, aria=False)
        .encode(style.delay_colour("square"), x2="ends:T")
        .encode(tooltip=tooltips(shown | {"Actual": "when", "Delay (min)": "minutes .1f"})),
        actual.transform_filter("datum.moved")
        .transform_calculate(kind="'other platform'")
        .mark_bar(clip=True, size=14, yOffset=-3, filled=False, strokeWidth=1.5)
        .encode(alt.Stroke("kind:N", title="Change", scale=outlines), x2="ends:T"),
        _names(actual),
    ]
    platforms = every.platforms[station]
    values = {"station": station, "resources": platforms, "span": list(span), "trains": journeys.trains}
    values |= {"stations": journeys.network.names, "controller": controller}
    chart = finish(layers, {**tables, "closures": every.closures()}, PLATFORM_HEIGHT * len(platforms))
    chart.title = alt.TitleParams(alt.ExprRef("'Platforms of ' + stations[station] + ' under ' + controller"))
    return chart.add_params(*style.constants(**values))


_SHOWN_S = "(zoom_begins ? (zoom_begins[1] - zoom_begins[0]) / 1000 : span[1] - span[0])"
_STAY = {
    "resource": "resources[datum.row]",
    "ends": f"1000 * (datum.start + max(datum.length, {_LEAST_PX} * {_SHOWN_S} / width))",
    "name": "trains[datum.train] + (datum.onward == datum.train ? '' : ' > ' + trains[datum.onward])",
    "when": f"{style.clock_text('datum.start')} + ' to ' + {style.clock_text('datum.start + datum.length')}",
}


def _timed(bands: Layer, name: str) -> Layer:
    return bands.properties(data=alt.NamedData(name=name)).transform_calculate(begins="1000 * datum.start")


def _names(stays: Layer) -> Layer:
    """Each as far as the next train leaves it room."""
    return (
        stays.transform_window(next="lead(start)", groupby=["row"], sort=[alt.SortField("start")])
        .transform_calculate(room=f"datum.next ? (datum.next - datum.start) * width / {_SHOWN_S} - 3 : 200")
        .transform_filter("datum.room > 24")
        .mark_text(
            align="left", dy=12, fontSize=9, limit=alt.ExprRef("datum.room"), color=style.INK, clip=True
        )
        .encode(text="name:N")
    )


def _bands(time: alt.X, title: str, axis: alt.Axis) -> Layer:
    """A row for each of `resources`, whether or not a train uses it."""
    rows = alt.Scale(type="band", domain=alt.ExprRef("resources"), paddingInner=0, paddingOuter=0)
    return table("stays").encode(x=time, y=alt.Y("resource:N", title=title, scale=rows, axis=axis))


def _zoom(key: str) -> alt.Parameter:
    return alt.selection_interval(name="zoom", bind="scales", encodings=["x"], zoom=f"wheel![event.{key}]")


def occupation_chart(solved: Solved) -> Chart:
    """A bar for each stay on a resource, which thins to a line where the train waits."""
    rows, names = _bars(solved)
    height = min(ROW_HEIGHT * max(len(names), 4), MOST_HEIGHT)
    axis = alt.Axis(labelOverlap="greedy", ticks=False, labelFontSize=9, grid=False)
    shown = {"Train": "train", "Operation": "operation", "Resource": "resource"}
    time = alt.X(
        "start:Q",
        title="Time",
        scale=alt.Scale(zero=False, nice=False, padding=20),
        axis=alt.Axis(orient="top"),
    )
    bars = _bands(time, "Resource", axis).encode(
        color=alt.Color("train:N", scale=alt.Scale(range=_TRAIN_COLOURS), legend=None),
        tooltip=tooltips(shown | {"From": "start ,d", "To": "end ,d"}),
    )
    whole = bars.mark_bar(height=2, clip=True).encode(x2="end:Q").add_params(_zoom("shiftKey"))
    needed = bars.mark_bar(minBandSize=0.5, height=alt.RelativeBandSize(0.9), clip=True).encode(x2="ready:Q")
    names_of_trains = (
        bars.transform_filter(f"datum.step % {_NAME_EVERY} == 0")
        .mark_text(align="right", dx=-2, fontSize=10, fontWeight="bold", clip=True)
        .encode(text="train:N")
    )
    chart = finish([whole, needed, names_of_trains], {"stays": rows}, height)
    chart = style.titled(
        chart,
        "Trains on resources",
        "A bar is an operation, a thin line is waiting, and a number names the train.",
    )
    return chart.add_params(*style.constants(resources=names))


def progress_chart(solved: Solved) -> Chart:
    rows = [
        {"seconds": entry.seconds, "what": what, "value": value}
        for entry in solved.history
        for what, value in (("cost", entry.cost), ("lower bound", entry.bound))
    ]
    lines = table("progress").mark_line(interpolate="step-after", point=len(rows) < 40)
    colour = alt.Color("what:N", title=None, scale=alt.Scale(range=COLOURS[:2]))
    x, y = alt.X("seconds:Q", title="Computing time (s)"), alt.Y("value:Q", title="Cost")
    return finish([lines.encode(x=x, y=y, color=colour)], {"progress": rows}, 200)


def _bars(solved: Solved) -> tuple[Rows, list[str]]:
    performed, rows = stays(dict(solved.problem), dict(solved.solution)), []
    last, passed = max((stay.start for stay in performed), default=0), defaultdict[int, list[str]](list)
    for train, number, start, end, _, _ in performed:
        operation = solved.problem["trains"][train][number]
        until = last if end == inf else end
        ready = min(start + operation.get("min_duration", 0), until)
        for use in operation.get("resources", ()):
            passed[train].append(use["resource"])
            times = {"start": start, "ready": ready, "end": until}
            rows.append({"train": train, "operation": number, "resource": use["resource"], **times})
            rows[-1]["step"] = len(passed[train]) - 1
    return rows, _along_the_line([list(dict.fromkeys(path)) for path in passed.values()])


def _along_the_line(paths: list[list[str]]) -> list[str]:
    """A problem has no geography, so resources are ordered to keep those that follow each other close."""
    graph = nx.Graph()
    graph.add_nodes_from(name for path in paths for name in path)
    graph.add_edges_from(pair for path in paths for pair in pairwise(path))
    return list(nx.utils.cuthill_mckee_ordering(graph))
