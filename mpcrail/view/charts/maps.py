"""The network from above: its trains at one time, and its stations' delays."""

from typing import Any, NamedTuple

import altair as alt
import numpy as np

from mpcrail.model.units import parse_clock
from mpcrail.runs.explain.timeline import last_time, worst_time
from mpcrail.runs.result import Result
from mpcrail.view.charts import style
from mpcrail.view.charts.journeys import CLOSED, Journeys, Regions
from mpcrail.view.charts.network import Network
from mpcrail.view.charts.style import Chart, Layer, Rows

MOST_NAMES = 16
FEW_STATIONS = 20  # leave room for larger marks
_LARGEST_CIRCLE = 1100  # square pixels
_GROUND = alt.ExprRef("ground")  # the opacity of what never moves, which the report draws apart


class Frame(NamedTuple):
    """The part of the network that a map shows at first."""

    east: float
    north: float
    wide: float
    high: float
    width_px: str = "width"  # expressions; charts side by side have no such signals
    height_px: str = "height"

    @classmethod
    def around(cls, network: Network) -> "Frame":
        """A few stations far abroad must not shrink a whole country."""
        points = network.points
        low, high = points.min(axis=0), points.max(axis=0)
        if len(points) > 100:
            near, far = np.quantile(points, [0.03, 0.97], axis=0)
            low, high = (
                np.maximum(low, near - 0.15 * (far - near)),
                np.minimum(high, far + 0.15 * (far - near)),
            )
        return cls(*((low + high) / 2).tolist(), *np.maximum(high - low, 0.01).tolist())

    def height(self, width: float) -> float:
        return min(max(width * self.high / self.wide, 110), 640)

    def axes(self) -> tuple[alt.X, alt.Y]:
        """One scale both ways, whatever the size of the chart."""
        across, down = f"max({self.width_px} - 60, 1)", f"max({self.height_px} - 40, 1)"
        per_pixel = f"max({self.wide} / {across}, {self.high} / {down})"

        def scale(middle: float, size: str) -> alt.Scale:
            ends = [alt.ExprRef(f"{middle} {sign} {per_pixel} * {size} / 2") for sign in "-+"]
            return alt.Scale(domain=ends, nice=False, zero=False)

        return (
            alt.X("east:Q", axis=None, scale=scale(self.east, self.width_px)),
            alt.Y("north:Q", axis=None, scale=scale(self.north, self.height_px)),
        )


def network_map(result: Result, at: str | None = None) -> Chart:
    """The trains at a clock time, by default when they were most delayed. A notebook adds a slider."""
    journeys = Journeys(result.scenario)
    now = worst_time(result) if at is None else parse_clock(at)
    first, last = int(journeys.events.scheduled.min()), last_time(result)
    slider = alt.binding_range(
        min=min(first, now), max=max(last, now), step=10, name="Seconds since midnight "
    )
    chart = replay(
        journeys,
        journeys.rows(result),
        journeys.regions(result),
        alt.param(name="now", value=now, bind=slider),
    )
    title = alt.Title(alt.ExprRef(style.clock_text("now")), subtitle=f"under {result.summary['controller']}")
    return chart.properties(title=title)


def replay(journeys: Journeys, runs: Rows, regions: Regions, now: alt.Parameter) -> Chart:
    """The report changes its `now` and its runs in place."""
    network = journeys.network
    frame, (east, north) = Frame.around(network), network.points.round(3).T.tolist()
    calls = np.bincount(journeys.planned["origin"], minlength=len(east))
    tables = {**_tables(network, calls, frame, style.WIDTH, MOST_NAMES), "runs": runs}
    tables["regions"] = [_section(network, *pair) | {"region": name} for pair, name in regions.items()]
    tables["closures"] = [
        row | _section(network, row["origin"], row["destination"]) for row in journeys.closures()
    ]
    zoom = alt.selection_interval(name="zoom", bind="scales", zoom="wheel![event.ctrlKey]")
    dots = style.table("places").mark_circle(
        size=14 if len(east) < 200 else 6, color="#7b8692", opacity=_GROUND, clip=True, aria=False
    )
    trains = _trains(frame, size=1 if len(east) > FEW_STATIONS else 2.5)
    layers = [
        *([_regions(frame)] if regions else []),
        _sections(frame, _GROUND),
        dots.encode(*frame.axes(), tooltip=style.tooltips({"Station": "name"})).add_params(zoom),
        *(_closures(frame) if tables["closures"] else []),
        trains.transform_filter("datum.band == 0"),
        *_names(frame, network),
        trains.transform_filter("datum.band > 0"),  # a name must not hide these
    ]
    values = style.constants(ground=1, east=east, north=north, stations=network.names, trains=journeys.trains)
    return style.finish(layers, tables, frame.height(style.WIDTH)).add_params(now, *values)


def station_delays(result: Result, *beside: Result) -> alt.HConcatChart:
    """A map of secondary delay by station for each result, all on one scale."""
    journeys, width = Journeys(result.scenario), 420 if beside else style.WIDTH
    frame = Frame.around(journeys.network)
    fixed = frame._replace(width_px=str(width), height_px=str(round(frame.height(width))))
    return style.side_by_side(delay_maps(journeys, [result, *beside], fixed, width))


def delay_maps(journeys: Journeys, results: list[Result], frame: Frame, width: float) -> list[Chart]:
    style.check_comparable(results)
    network = journeys.network
    delays = [journeys.secondary_by_station(result) / 60 for result in results]
    largest = max(float(np.max(delays)), 1)
    size = alt.Size(
        "value:Q",
        title="Secondary delay (min)",
        scale=alt.Scale(domain=[0, largest], range=[0, _LARGEST_CIRCLE]),
        legend=alt.Legend(orient="bottom", tickCount=3, symbolStrokeWidth=0),
    )
    maps = []
    for number, (result, minutes) in enumerate(zip(results, delays, strict=True)):
        tables = _tables(network, np.max(delays, axis=0), frame, width, 7)
        rows = [row | {"value": value} for row, value in zip(tables["places"], minutes.tolist(), strict=True)]
        tables[f"delays{number}"] = sorted(
            (row for row in rows if row["value"]), key=lambda row: -row["value"]
        )
        circles = (
            style.table(f"delays{number}")
            .mark_circle(
                color=style.DELAY_COLOURS[2], opacity=0.5, stroke="white", strokeWidth=0.6, clip=True
            )
            .encode(
                *frame.axes(), size, tooltip=style.tooltips({"Station": "name", "Delay (min)": "value ,.1f"})
            )
        )
        chart = style.finish(
            [_sections(frame), circles, *_names(frame, network)], tables, frame.height(width), width
        )
        title = f"{result.summary['controller']}: {minutes.sum():,.0f} min over all events"
        if "cancelled_s" in result.summary:
            title += f", and {result.summary['cancelled_s'] / 60:,.0f} min of running cancelled"
        maps.append(chart.properties(title=title))
    return maps


def _tables(network: Network, rank: np.ndarray, frame: Frame, width: float, names: int) -> dict[str, Rows]:
    points = network.points.round(3).tolist()
    places = [
        {"name": name, "east": x, "north": y} for name, (x, y) in zip(network.names, points, strict=True)
    ]
    sections = [_section(network, *pair) for pair in network.graph.edges]
    named = _readable(network, np.argsort(-rank, kind="stable").tolist(), frame, width)[:names]
    return {"places": places, "sections": sections, "names": [places[one] | more for one, more in named]}


def _section(network: Network, one: int, other: int) -> dict[str, float]:
    ends = network.points[[one, other]].round(3).ravel().tolist()
    return dict(zip(("east", "north", "east2", "north2"), ends, strict=True))


def _readable(
    network: Network, ranked: list[int], frame: Frame, width: float
) -> list[tuple[int, dict[str, float]]]:
    """Stations within the frame, each with the scale in pixels from which its name clears those before it."""
    offsets = np.abs(network.points - (frame.east, frame.north))
    usual = min(width / frame.wide, frame.height(width) / frame.high)
    chosen: dict[int, float] = {}
    for station in ranked:
        if (offsets[station] > (0.501 * frame.wide, 0.501 * frame.high)).any():
            continue
        needed = max((_scale_to_clear(network, station, other) for other in chosen), default=0)
        if needed <= usual and len(chosen) < MOST_NAMES:
            chosen[station] = needed
    return [(station, {"needs": round(needed, 3)}) for station, needed in chosen.items()]


def _scale_to_clear(network: Network, one: int, other: int) -> float:
    room = 3.2 * (len(network.names[one][:22]) + len(network.names[other][:22])) + 16, 26
    return float((room / np.maximum(np.abs(network.points[one] - network.points[other]), 1e-6)).min())


def _sections(frame: Frame, opacity: float | alt.ExprRef = 1) -> Layer:
    rules = style.table("sections").mark_rule(
        color="#b9c1ca", strokeWidth=1.2, opacity=opacity, clip=True, aria=False
    )
    return rules.encode(*frame.axes(), x2="east2:Q", y2="north2:Q")


def _names(frame: Frame, network: Network) -> list[Layer]:
    """Each on a white outline, to be read over lines. On a small chart, those that would collide go."""
    scale = f"min({frame.width_px} / {frame.wide}, {frame.height_px} / {frame.high})"
    names = (
        style.table("names").transform_filter(f"datum.needs <= {scale}").encode(*frame.axes(), text="name:N")
    )
    above = 13 if len(network.keys) > FEW_STATIONS else 24
    outline: dict[str, Any] = {"stroke": "white", "strokeWidth": 3, "strokeJoin": "round", "opacity": 0.85}
    return [
        names.mark_text(dy=-above, fontSize=11, color=style.INK, limit=140, clip=True, aria=False, **more)
        for more in (outline, {})
    ]


def _closures(frame: Frame) -> list[Layer]:
    """Those in force: a band along the section, and its state in words."""
    now = style.table("closures").transform_filter("datum.start <= now && now < datum.end")
    colour = alt.ExprRef(f"datum.state == '{CLOSED}' ? '{style.INK}' : '#a68a00'")
    tooltip = style.tooltips({"Track": "state", "When": "when", "Section": "text"})
    bands = now.mark_rule(color=colour, strokeWidth=11, strokeCap="round", opacity=0.55, clip=True)
    words = now.transform_calculate(
        east="(datum.east + datum.east2) / 2", north="(datum.north + datum.north2) / 2"
    ).mark_text(align="left", dx=10, dy=12, fontSize=12, fontWeight="bold", color=colour, clip=True)
    return [
        bands.encode(*frame.axes(), x2="east2:Q", y2="north2:Q", tooltip=tooltip),
        words.encode(*frame.axes(), text="label:N"),
    ]


def _regions(frame: Frame) -> Layer:
    colour = alt.Stroke("region:N", title="Region", scale=alt.Scale(range=style.REGION_COLOURS))
    bands = style.table("regions").mark_rule(
        strokeWidth=14, strokeCap="round", opacity=_GROUND, clip=True, aria=False
    )
    tooltip = style.tooltips({"Region": "region"})
    return bands.encode(
        *frame.axes(),
        colour.legend(symbolStrokeWidth=8, symbolOpacity=1),
        x2="east2:Q",
        y2="north2:Q",
        tooltip=tooltip,
    )


def _trains(frame: Frame, size: float) -> Layer:
    """Each on the straight line between two calls, at an even speed."""

    def between(values: str) -> str:
        return f"lerp([{values}[datum.origin], {values}[datum.destination]], datum.share)"

    left, arrived = "(datum.departure + datum.departure_delay)", "(datum.arrival + datum.arrival_delay)"
    running = "lerp([datum.departure_delay, datum.arrival_delay], datum.share)"
    area = alt.ExprRef(f"{size} * (width < 500 ? 0.5 : 1) * [40, 80, 100, 125, 160][datum.band]")
    return (
        style.table("runs")
        .transform_filter(f"!datum.cancelled && {left} <= now && now < datum.onward + datum.onward_delay")
        .transform_calculate(share=f"clamp((now - {left}) / max({arrived} - {left}, 1), 0, 1)")
        .transform_calculate(
            east=between("east"),
            north=between("north"),
            delay=f"now < {arrived} ? {running} : max(datum.arrival_delay, now - datum.onward)",
            name="trains[datum.train]",
            where=f"(now < {arrived} ? stations[datum.origin] + ' to ' : 'at ')"
            " + stations[datum.destination]",
        )
        .transform_calculate(band=style.delay_band("datum.delay"), minutes="datum.delay / 60")
        .mark_circle(size=area, opacity=1, stroke="white", strokeWidth=0.8, clip=True, aria=False)
        .encode(
            *frame.axes(),
            color=style.delay_colour("circle"),
            order="delay:Q",
            tooltip=style.tooltips({"Train": "name", "Where": "where", "Delay (min)": "minutes .1f"}),
        )
    )
