"""The time-distance diagram."""

from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt

from mpcrail.errors import InputError, suggest
from mpcrail.runs.result import Result
from mpcrail.view.charts import style
from mpcrail.view.charts.journeys import CLOSED, MARKS, MEASURE_MARKS, SLOW, TURN, Journeys
from mpcrail.view.charts.labels import train_names
from mpcrail.view.charts.network import Route
from mpcrail.view.charts.style import Chart, Layer, Rows
from mpcrail.view.charts.trouble import chosen_span, troubled_line, troubled_span

_PLANNED, _CANCELLED, _TURNING = "#9aa3ad", "#c1121f", "#007f5f"
_SHAPES = ["diamond", "cross", "square", "triangle-right", "circle"]
_BOTH_ON_ROUTE = "isValid(datum.from) && isValid(datum.to)"
_NAME_PX = 12
_TURN_PX = 12  # how far a turn bends out past its station


def time_distance(
    result: Result,
    line: str | None = None,
    *,
    stations: Sequence[str] | None = None,
    start: str | None = None,
    end: str | None = None,
) -> Chart:
    """Planned and actual paths along a `line`, or by the quickest way through two or more `stations`.

    `start` and `end` are clock times. Left out, the line and time are those of the worst closure, or else
    of the largest delay.
    """
    journeys = Journeys(result.scenario)
    route = _chosen_route(journeys, result, line, stations)
    window = chosen_span(troubled_span(journeys, result, route), start, end)
    tables = {"runs": journeys.rows(result, route), "marks": journeys.marks(result)}
    return diagram(journeys, route, window, tables, result.summary["controller"])


def diagram(
    journeys: Journeys, route: Route, window: tuple[int, int], tables: Mapping[str, Rows], controller: str
) -> Chart:
    """The report changes its tables, `route`, `positions`, `span`, `controller` and `found` in place."""
    network = journeys.network
    time = style.clock_axis("begins")
    paths = _paths().encode(x=time, x2="ends:T", y=_place(), y2="to:Q")
    closures, may_cancel = journeys.closures(), journeys.measures.cancel is not None
    running = _on_route(style.table("runs"), "origin", "destination").transform_filter("!datum.cancelled")
    layers = [
        _stations(),
        _ruler(network.unit),
        *(_closures(time) if closures else []),
        *_planned(paths, may_cancel),
        *_actual(paths.transform_filter("!datum.skipped")),
        *([_turns(time)] if may_cancel else []),
        *train_names(running, time, _place(field="level")),
        _decisions(time, MARKS | (MEASURE_MARKS if journeys.measures.any else {})),
    ]
    datasets = {**tables, "closures": closures, "ruler": [{"from": 0}]}
    values = {
        "span": list(window),
        "route": route,
        "positions": network.positions(route),
        "controller": controller,
        "found": -1,
    }
    chart = style.finish(layers, datasets, height=min(max(28 * len(route), 340), 720))
    chart.resolve = alt.Resolve(axis=alt.AxisResolveMap(y="independent"))
    chart.title = alt.TitleParams(
        alt.ExprRef("stations[route[0]] + ' to ' + stations[peek(route)] + ' under ' + controller")
    )
    names = {"stations": network.names, "stops": network.stops, "trains": journeys.trains}
    return chart.add_params(*style.constants(**values, **names))


def _chosen_route(
    journeys: Journeys, result: Result, line: str | None, stations: Sequence[str] | None
) -> Route:
    network = journeys.network
    if stations is None:
        line = troubled_line(journeys, result) if line is None else line
        if line not in network.lines:
            raise InputError(f"There is no line {line!r}. {suggest(line, network.lines)}")
        return network.lines[line]
    if line is not None:
        raise InputError("Give a line or stations, not both.")
    wanted = [] if isinstance(stations, str) else [network.find(station) for station in stations]
    route = network.through(wanted)
    if len(route) < 2 or route[-1] != wanted[-1] or len(set(wanted)) < len(wanted):
        raise InputError(f"stations is {stations!r}. List two or more, in their order along the way.")
    return route


def _place(axis: alt.Axis | None = None, field: str = "from") -> alt.Y:
    domain = alt.ExprRef("[0, peek(positions)]")
    return alt.Y(
        f"{field}:Q", axis=axis, scale=alt.Scale(domain=domain, reverse=True, nice=False, padding=16)
    )


def _stations() -> Layer:
    """Of two neighbours whose names would overlap, the one at which more trains stop keeps its own."""
    at = "indexof(positions, datum.value)"
    gives_way = " || ".join(
        f"abs(positions[{at} + {step}] - datum.value) * height < {_NAME_PX} * peek(positions)"
        f" && stops[route[{at} + {step}]] > stops[route[{at}]]"
        for step in (-1, 1)
    )
    axis = alt.Axis(
        title=None,
        values=alt.ExprRef("positions"),
        labelExpr=f"{gives_way} ? '' : stations[route[{at}]]",
        labelOverlap="greedy",
        labelLimit=style.by_screen(85, 160),
        labelColor=style.INK,
        grid=True,
    )
    zoom = alt.selection_interval(name="zoom", bind="scales", encodings=["x"], zoom="wheel![event.ctrlKey]")
    anchor = style.table("ruler").mark_point(opacity=0, aria=False).encode(y=_place(axis))
    time = style.clock_axis("begins", domain=alt.ExprRef("[1000 * span[0], 1000 * span[1]]"))
    return anchor.encode(x=time).add_params(zoom)


def _ruler(unit: str) -> Layer:
    axis = alt.Axis(title=unit, orient="right", grid=False, tickCount=6)
    return style.table("ruler").mark_point(opacity=0, aria=False).encode(y=_place(axis))


def _places(one: str, other: str) -> dict[str, Any]:
    return {
        "from": f"positions[indexof(route, datum.{one})]",
        "to": f"positions[indexof(route, datum.{other})]",
    }


def _on_route(chart: alt.Chart, one: str, other: str) -> Layer:
    return chart.transform_calculate(**_places(one, other)).transform_filter(_BOTH_ON_ROUTE)


def _paths() -> Layer:
    """Two straight pieces for each run: the run itself, and the dwell after it."""

    def either(run: str, dwell: str) -> str:
        return f"datum.dwells ? datum.{dwell} : datum.{run}"

    return (
        _on_route(style.table("runs"), "origin", "destination")
        .transform_calculate(dwells="datum.onward + datum.onward_delay > datum.arrival + datum.arrival_delay")
        .transform_calculate(dwells="datum.dwells || datum.onward > datum.arrival ? [0, 1] : [0]")
        .transform_flatten(["dwells"])
        .transform_calculate(
            **{"from": either("from", "to")},
            due=either("departure", "arrival"),
            due_next=either("arrival", "onward"),
            delay=either("departure_delay", "arrival_delay"),
            delay_next=either("arrival_delay", "onward_delay"),
            skipped=either("cancelled", "no_dwell"),
        )
        .transform_calculate(
            begins="1000 * (datum.due + datum.delay)",
            ends="1000 * (datum.due_next + datum.delay_next)",
            band=style.delay_band("datum.delay_next"),
            name="trains[datum.train]",
        )
    )


def _planned(paths: alt.Chart, may_cancel: bool) -> list[Layer]:
    """Where a path is cancelled, it stands out."""
    colours = f"{{planned: '{_PLANNED}', cancelled: '{_CANCELLED}'}}[datum.value] || '{_TURNING}'"
    legend = alt.Legend(title="Path", symbolStrokeColor=alt.ExprRef(colours), symbolSize=200)
    dashes = {"planned": [3, 3]} | ({"cancelled": [2, 3], TURN: [1, 0]} if may_cancel else {})
    due = paths.transform_calculate(
        planned="1000 * datum.due",
        then="1000 * datum.due_next",
        path="datum.skipped ? 'cancelled' : 'planned'",
    ).encode(
        x=style.clock_axis("planned"),
        x2="then:T",
        strokeDash=alt.StrokeDash(
            "path:N", scale=alt.Scale(domain=[*dashes], range=[*dashes.values()]), legend=legend
        ),
    )
    kept = due.transform_filter("!datum.skipped").mark_rule(
        color=_PLANNED, strokeWidth=0.8, clip=True, aria=False
    )
    if not may_cancel:
        return [kept]
    cancelled = due.transform_filter("datum.skipped").transform_calculate(
        where="stations[datum.origin] + ' to ' + stations[datum.destination]",
        plan=f"{style.clock_text('datum.departure')} + ' to ' + {style.clock_text('datum.arrival')}",
    )
    targets = cancelled.transform_filter("!datum.dwells").mark_rule(
        color="transparent", strokeWidth=9, clip=True
    )
    return [
        kept,
        cancelled.mark_rule(color=_CANCELLED, strokeWidth=1.2, clip=True, aria=False),
        targets.encode(tooltip=style.tooltips({"Cancelled": "name", "Where": "where", "Planned": "plan"})),
    ]


def _actual(paths: alt.Chart) -> list[Layer]:
    """The hovered train's halo, the paths, and wide unseen ones that are easy to point at."""
    hover = alt.selection_point(
        name="hover", fields=["train"], on="pointerover", clear="pointerout", empty=False
    )
    is_marked: Any = {"or": [{"param": "hover", "empty": False}, "datum.train == found"]}
    halo = paths.transform_filter(is_marked).mark_rule(
        color="#ffe27a", strokeWidth=8, strokeCap="round", clip=True
    )
    width = alt.ExprRef("[1.2, 1.8, 2, 2.2, 2.4][datum.band]")
    drawn = paths.mark_rule(strokeWidth=width, strokeCap="round", clip=True, aria=False).encode(
        style.delay_colour("stroke"), order="band:Q"
    )
    fields = {"Train": "name", "Where": "where", "Planned": "plan", "Actual": "fact", "Delay": "late"}
    clock = style.clock_text
    targets = paths.transform_calculate(
        where="(datum.dwells ? 'at ' : stations[datum.origin] + ' to ') + stations[datum.destination]",
        plan=f"{clock('datum.due')} + ' to ' + {clock('datum.due_next')}",
        fact=f"{clock('datum.begins / 1000')} + ' to ' + {clock('datum.ends / 1000')}",
        late="format(datum.delay / 60, '.1f') + ' to ' + format(datum.delay_next / 60, '.1f') + ' min'",
    ).mark_rule(color="transparent", strokeWidth=9, clip=True, aria=False)
    return [halo, drawn, targets.encode(tooltip=style.tooltips(fields)).add_params(hover)]


def _marks(is_turn: bool) -> Layer:
    marks = _on_route(style.table("marks"), "station", "towards")
    if is_turn:  # at either end of the route, the train may come from beyond it and go back there
        beyond = "datum.from == 0 ? -1 : datum.from == peek(positions) ? datum.from + 1 : null"
        marks = (
            style.table("marks")
            .transform_calculate(**_places("station", "towards"))
            .transform_calculate(to=f"isValid(datum.to) ? datum.to : {beyond}")
            .transform_filter(_BOTH_ON_ROUTE)
        )
    return (
        marks.transform_filter(f"datum.kind {'==' if is_turn else '!='} '{TURN}'")
        .transform_calculate(clock=style.clock_text("datum.time"))
        .encode(tooltip=style.tooltips({"Time": "clock", "Decision": "text"}))
    )


def _turns(time: alt.X) -> Layer:
    """A bow from the arrival to the departure that takes its stock, on the far side of the station."""
    bend = f"(datum.to > datum.from ? -1 : 1) * {_TURN_PX} * peek(positions) / height"
    return (
        _marks(is_turn=True)
        .transform_calculate(corner="[0, 1, 2, 3]")
        .transform_flatten(["corner"])
        .transform_calculate(
            begins="1000 * (datum.corner < 2 ? datum.since : datum.time)",
            level=f"datum.from + (datum.corner % 3 ? {bend} : 0)",
        )
        .mark_line(color=_TURNING, strokeWidth=2, interpolate="basis", clip=True)
        .encode(x=time, y=_place(field="level"), order="corner:Q", detail=["time:N", "text:N"])
    )


def _decisions(time: alt.X, kinds: Mapping[str, str]) -> Layer:
    shapes = alt.Scale(domain=list(kinds.values()), range=_SHAPES[: len(kinds)])
    legend = alt.Legend(orient="top" if kinds == MARKS else "bottom")  # the top has no room for more
    size = alt.ExprRef(f"indexof({list(MEASURE_MARKS.values())}, datum.kind) < 0 ? 80 : 50")
    return (
        _marks(is_turn=False)
        .transform_calculate(begins="1000 * datum.time")
        .mark_point(size=size, fill="white", stroke=style.INK, strokeWidth=1.5, opacity=1, clip=True)
        .encode(x=time, y=_place(), shape=alt.Shape("kind:N", title="Decision", scale=shapes, legend=legend))
    )


def _closures(time: alt.X) -> list[Layer]:
    """Those of platforms are in the occupation diagram."""
    shades = alt.Scale(domain=[CLOSED, SLOW], range=[style.CLOSED_SHADE, "#e9e2cf"])
    legend = alt.Legend(title="Track", symbolType="square", symbolStrokeWidth=0)
    closures = (
        _on_route(style.table("closures"), "origin", "destination")
        .transform_filter("datum.origin != datum.destination")
        .transform_calculate(begins="1000 * datum.start", ends="1000 * datum.end")
        .transform_calculate(level="(datum.from + datum.to) / 2")
    )
    areas = closures.mark_rect(opacity=0.8, clip=True).encode(
        alt.Fill("state:N", scale=shades, legend=legend),
        x=time,
        x2="ends:T",
        y=_place(),
        y2="to:Q",
        tooltip=style.tooltips({"Track": "state", "When": "when", "Section": "text"}),
    )
    labels = closures.mark_text(align="left", dx=4, fontSize=10, color=style.MUTED, clip=True, aria=False)
    return [areas, labels.encode(x=time, y=_place(field="level"), text="label:N")]
