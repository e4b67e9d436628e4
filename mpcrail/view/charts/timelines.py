"""A run against the clock: its delay, and its controller's computing time."""

from collections.abc import Callable

import altair as alt

from mpcrail.kernels.compiled import Longs
from mpcrail.runs.baselines import BASELINES
from mpcrail.runs.explain.timeline import cancelled_so_far, current_delays, sample_times, total_so_far
from mpcrail.runs.result import Result
from mpcrail.view.charts import style
from mpcrail.view.charts.style import Chart, Rows

HEIGHT = 230
# Drawn last, and broken, so that a line that runs just as they do shows through.
_DASHES = {"timetable": [2, 3], "fcfs": [7, 5], "dispatcher": [8, 3, 2, 3]}
_STATUSES = {
    "optimal": ("proven optimal", "#0072b2", "circle"),
    "heuristic": ("heuristic", "#009e73", "circle"),
    "none": ("no solver", "#6b7580", "circle"),
    "unproven": ("unproven", "#e69f00", "triangle"),
    "fallback": ("fallback", "#d55e00", "cross"),
}


def total_delay(result: Result, *beside: Result) -> Chart:
    """The delay of all arrivals and departures so far, a line for each result."""
    return _over_time([result, *beside], total_so_far, "Delay of all events so far (min)")


def largest_delay(result: Result, *beside: Result) -> Chart:
    """The delay of the latest train under way, a line for each result."""
    return _over_time([result, *beside], lambda *run: current_delays(*run)[0], "Largest delay (min)")


def cancelled_time(result: Result, *beside: Result) -> Chart:
    """The running time cancelled so far, a line for each result. Show it beside their delay."""
    return _over_time([result, *beside], cancelled_so_far, "Running time cancelled so far (min)")


def _over_time(results: list[Result], measure: Callable[[Result, Longs], Longs], title: str) -> Chart:
    times, labels = sample_times(results), style.labels_of(results)
    rows: Rows = [
        {"controller": label, "time": 1000 * time, "minutes": round(seconds / 60, 2)}
        for label, result in zip(labels, results, strict=True)
        for time, seconds in zip(times.tolist(), measure(result, times).tolist(), strict=True)
    ]
    rows.sort(key=lambda row: row["controller"] in _DASHES)
    peaks = {label: max(row["minutes"] for row in rows if row["controller"] == label) for label in labels}
    far = _far_baselines(peaks)
    highest = max(1, *(peak for label, peak in peaks.items() if label not in far))
    scale = alt.Scale(domain=[0, highest * (1.25 if far else 1)], nice=True)
    colours = alt.Scale(domain=labels, range=list(style.controller_colours(labels).values()))
    legend = alt.Legend(symbolType="stroke", symbolOpacity=1, symbolStrokeWidth=2, symbolSize=400)
    colour = alt.Color("controller:N", title=None, scale=colours, legend=legend)
    base = style.table("delays").encode(
        style.clock_axis("time"), alt.Y("minutes:Q", title=title, scale=scale), colour
    )
    dashes = alt.Scale(domain=labels, range=[_DASHES.get(label, [1, 0]) for label in labels])
    lines = base.mark_line(strokeJoin="round", clip=bool(far)).encode(
        alt.StrokeDash("controller:N", title=None, scale=dashes)
    )
    points = (
        base.transform_calculate(clock=style.clock_text("datum.time / 1000"))
        .mark_circle(size=120, opacity=0, aria=False, clip=True)
        .encode(tooltip=style.tooltips({"Controller": "controller", "Time": "clock", title: "minutes ,.1f"}))
    )
    notes = (f"{label} goes off the scale, to {peaks[label]:,.0f} min." for label in far)
    chart = style.finish([lines, points], {"delays": rows}, HEIGHT)
    return style.titled(chart, _setting(results[0]), " ".join(notes))


def _far_baselines(peaks: dict[str, float]) -> list[str]:
    """Those so far above every other series that they would flatten it."""
    top = max((peak for label, peak in peaks.items() if label not in BASELINES), default=min(peaks.values()))
    return [label for label, peak in peaks.items() if 0 < style.FAR_OFF * top < peak]


def _setting(result: Result) -> str:
    return f"{result.summary['scenario']}, seed {result.summary['seed']}"


def step_times(result: Result) -> Chart:
    """The time that each decision took, against the sample period that it must fit in."""
    steps, period = result.step_records, 60 * result.summary["sample_min"]
    seconds = [max(step.seconds, 1e-7) for step in steps]
    looks = {
        status: _STATUSES.get(status, (status, style.INK, "square"))
        for status in sorted({step.status for step in steps})
    }
    rows = [
        {"time": 1000 * step.time_s, "seconds": took, "status": looks[step.status][0], "events": step.events}
        for step, took in zip(steps, seconds, strict=True)
    ]
    names, colours, shapes = zip(*looks.values(), strict=True)
    took = alt.Y(
        "seconds:Q",
        title="Step time",
        scale=style.decades([*seconds, 1.5 * period]),
        axis=style.seconds_axis(),
    )
    fields = {"Time": "clock", "Step time (ms)": "ms ,.2f", "Status": "status", "Events": "events"}
    points = (
        style.table("steps")
        .transform_calculate(clock=style.clock_text("datum.time / 1000"), ms="1000 * datum.seconds")
        .mark_point(size=22, filled=True, opacity=0.8, aria=False)
        .encode(
            style.clock_axis("time"),
            took,
            alt.Color("status:N", title=None, scale=alt.Scale(domain=names, range=colours)),
            alt.Shape("status:N", title=None, scale=alt.Scale(domain=names, range=shapes)),
            tooltip=style.tooltips(fields),
        )
    )
    limit = style.table("period").encode(took)
    layers = [
        points,
        limit.mark_rule(color=style.INK, strokeDash=[5, 4]),
        limit.mark_text(x=6, dy=10, align="left", color=style.INK).encode(text="text:N"),
    ]
    line = {"seconds": period, "text": f"sample period, {period:g} s"}
    chart = style.finish(layers, {"steps": rows, "period": [line]}, HEIGHT)
    return style.titled(chart, f"{_setting(result)}, under {result.summary['controller']}")
