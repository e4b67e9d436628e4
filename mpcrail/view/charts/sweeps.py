"""A study's charts. Every figure and interval in them is the study's own."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import accumulate, cycle
from typing import Any

import altair as alt

from mpcrail.errors import InputError
from mpcrail.study.figures import Figures
from mpcrail.study.notes import caveats, title_of
from mpcrail.study.study import Study
from mpcrail.view.charts import style
from mpcrail.view.charts.style import Chart, Rows

HEIGHT = 280
_DASHES = [[1, 0], [6, 3], [2, 2], [8, 3, 2, 3], [12, 4]]
_SHAPES = ["circle", "square", "triangle-up", "diamond", "cross", "triangle-down", "triangle-right"]
_INTERVAL = {"Reduction (%)": "value .1f", "95% interval": "interval"}


class Cases:
    """Names for a study's rows: a `series` is a controller with all that was swept but the horizon."""

    def __init__(self, study: Study) -> None:
        manifest = study.manifest
        periods, variants = manifest["periods"], [one.values for one in study._figures.manifest.scenarios]
        self.horizons = sorted({one["horizon_s"] / 60 for one in periods})
        self._looks_ahead = {entry["label"]: entry["looks_ahead"] for entry in manifest["controllers"]}
        self._sets_control = study._figures.manifest.sets_control_horizon
        settings = variants[0]
        self._swept = [key for key in settings if len({one[key] for one in variants}) > 1]
        if len({one["sample_s"] for one in periods}) > 1:
            self._swept.append("sample_min")
        self.coordinates = ["horizon_min", "control_horizon_min", "sample_min", *settings]
        self.summary = self.named(study.summary)
        self.controllers = list(self._looks_ahead)

    def named(self, frame: Any) -> Rows:
        rows = frame.astype(object).where(frame.notna(), None).to_dict("records")
        return [row | self._names(row) for row in rows]

    def _names(self, row: dict[str, Any]) -> dict[str, str]:
        looks_ahead = self._looks_ahead[row["controller"]]
        keys = self._swept + ["control_horizon_min"] * (looks_ahead and self._sets_control)
        setting = ", ".join(f"{key}={row[key]}" for key in keys)
        series = ", ".join(filter(None, [row["controller"], setting]))
        horizon = f", {row['horizon_min']:g} min" if looks_ahead and len(self.horizons) > 1 else ""
        conditions = str([row[key] for key in self._swept])
        return {"setting": setting, "conditions": conditions, "series": series, "case": series + horizon}

    def series_of(self, place: dict[str, Any], without: str) -> str:
        keys = [key for key in self._swept + ["control_horizon_min"] * self._sets_control if key != without]
        return ", ".join([place["controller"], *(f"{key}={place[key]}" for key in keys)])

    def looks(self, rows: Rows) -> tuple[alt.Color, alt.Shape]:
        """The same in every chart, whichever controllers it shows."""
        present = {row["controller"] for row in rows}
        shown = [label for label in self.controllers if label in present] or self.controllers
        colours = style.controller_colours(self.controllers)
        shapes = dict(zip(self.controllers, cycle(_SHAPES)))

        def scale(values: dict[str, str]) -> alt.Scale:
            return alt.Scale(domain=shown, range=[values[label] for label in shown])

        return (
            alt.Color("controller:N", title=None, scale=scale(colours)),
            alt.Shape("controller:N", title=None, scale=scale(shapes), legend=alt.Legend(symbolOpacity=1)),
        )


def reduction(study: Study, against: str | None = None) -> Chart:
    """How far each controller's cost is below a baseline's, with 95% intervals, against the horizon.

    With one horizon, a row for each controller. `against` is any controller of the study; by default
    the one that its tables lead with.
    """
    study, against = _paired(study, against)
    cases = Cases(study)
    rows = [row for row in _reductions(cases, against) if row["controller"] not in (against, "timetable")]
    rows, notes = _without_far_baselines(study, rows)
    tooltip = style.tooltips({"Controller": "case", **_INTERVAL})
    colour, shape = cases.looks(rows)
    base = style.table("cases").encode(colour, tooltip=tooltip)
    if len(cases.horizons) == 1:
        chart = _reduction_rows(base.encode(colour.legend(None)), rows, against)
        return titled(chart, study, f"Cost below {against}", notes)
    series = list(dict.fromkeys(row["series"] for row in rows))
    # Intervals at one horizon stand a little apart, or the last would hide the others.
    gap = (cases.horizons[-1] - cases.horizons[0]) * min(0.012, 0.1 / max(len(series), 1))
    for row in rows:
        row["place"] = row["horizon_min"] + gap * (series.index(row["series"]) - (len(series) - 1) / 2)
    axis, scale = alt.Axis(values=cases.horizons, format="~f"), alt.Scale(zero=False, nice=False, padding=20)
    base = base.encode(alt.X("place:Q", title="Horizon (min)", axis=axis, scale=scale))
    low = alt.Y("low:Q", title=_reduction_title(against))
    intervals = base.mark_rule(strokeWidth=1.5, opacity=0.6).encode(low, y2="high:Q")
    value = alt.Y("value:Q", title=_reduction_title(against))
    layers = [
        *[intervals] * has_intervals(rows),
        base.mark_line().encode(value, *_by_setting(rows), detail="series:N"),
        base.mark_point(filled=True, size=60, opacity=1).encode(value, shape),
    ]
    return titled(style.finish(layers, {"cases": rows}, HEIGHT), study, f"Cost below {against}", notes)


def has_intervals(rows: Rows) -> bool:
    """Vega warns of a layer with no values."""
    return any(row.get("low") is not None for row in rows)


def titled(
    chart: Chart, study: Study, title: str, notes: Sequence[str] = (), *, of_costs: bool = True
) -> Chart:
    """With what a reader needs once the chart has left its page: the study, and how far to trust it."""
    figures = study._figures
    lines = [f"{title_of(figures.manifest)}.", *(caveats(figures) if of_costs else ()), *notes]
    if any(row["missing"] for row in figures.summary):
        lines.append("Some runs are missing, so cases may rest on different seeds.")
    return style.titled(chart, title, " ".join(lines))


def _without_far_baselines(study: Study, rows: Rows) -> tuple[Rows, list[str]]:
    """A baseline far below the others would squeeze them together, so a note gives its figure instead."""
    baselines = study._figures.manifest.baselines()
    reach = max((abs(row["value"]) for row in rows if row["controller"] not in baselines), default=0)
    far = {
        row["controller"]: row["value"]
        for row in sorted(rows, key=lambda row: -row["value"])
        if reach and row["controller"] in baselines and row["value"] < -style.FAR_OFF * reach
    }
    notes = [f"{label} is off the scale, down to {value:,.0f}%." for label, value in far.items()]
    return [row for row in rows if row["controller"] not in far], notes


def _reduction_rows(base: alt.Chart, rows: Rows, against: str) -> Chart:
    base = base.encode(_case_axis(rows))
    title = _reduction_title(against)
    layers = [
        *[base.mark_rule(strokeWidth=2).encode(alt.X("low:Q", title=title), x2="high:Q")]
        * has_intervals(rows),
        base.mark_circle(size=90, opacity=1).encode(alt.X("value:Q", title=title)),
    ]
    return style.finish(layers, {"cases": rows}, 20 + 30 * len(rows))


def step_time_distribution(study: Study) -> Chart:
    """For each controller and horizon: the median step, the middle half, 1% to 99%, and the longest."""
    cases = Cases(study)
    counts: dict[str, Counter[float]] = defaultdict(Counter)
    for row in cases.named(study.step_times):
        counts[row["case"]][row["step_time_s"]] = row["steps"]  # rows of one case share their runs
    distinct = {row["case"]: row for row in cases.summary if counts[row["case"]]}
    rows = [
        {"case": case, "controller": row["controller"], **_quantiles(counts[case], row["step_time_max_s"])}
        for case, row in distinct.items()
    ]
    scale = style.decades([row[end] for row in rows for end in ("p1", "longest")])

    def time(field: str) -> alt.X:
        return alt.X(f"{field}:Q", title="Step time", scale=scale, axis=style.seconds_axis())

    fields = {"Median (s)": "p50 .3~r", "99% within (s)": "p99 .3~r", "Longest (s)": "longest .3~r"}
    base = style.table("times").encode(
        _case_axis(rows), tooltip=style.tooltips({"Controller": "case", **fields})
    )
    coloured = base.encode(cases.looks(rows)[0].legend(None))
    layers = [
        coloured.mark_rule(strokeWidth=1.5).encode(time("p1"), x2="p99:Q"),
        coloured.mark_bar(height=12).encode(time("p25"), x2="p75:Q"),
        base.mark_tick(color=style.INK, size=16, thickness=2, opacity=1).encode(time("p50")),
        coloured.mark_point(size=30).encode(time("longest")),
    ]
    chart = style.finish(layers, {"times": rows}, max(20 + 24 * len(rows), 200))
    return titled(chart, study, "Step times", of_costs=False)


def front(study: Study, against: str | None = None) -> Chart:
    """Reduction against mean step time. A line joins those that nothing beats on both.

    A number is a horizon in minutes. It leaves out controllers that know the future,
    and joins only cases of one scenario and sample period.
    """
    study, against = _paired(study, against)
    cases, manifest = Cases(study), study._figures.manifest
    left_out = {
        entry.label
        for entry in manifest.controllers
        # Far above a strong baseline, the timetable's cost would squeeze all others together.
        if entry.clairvoyant
        or entry.label == "timetable" != against
        or not manifest.has_one_pairing(entry.label, against)
    }
    distinct = {row["case"]: row for row in _reductions(cases, against) if row["controller"] not in left_out}
    rows, notes = _without_far_baselines(study, list(distinct.values()))
    rows.sort(key=lambda row: (row["seconds"], -row["value"]))
    best: dict[str, float] = defaultdict(lambda: -float("inf"))
    for row in rows:
        row["label"] = "" if row["case"] == row["series"] else f"{row['horizon_min']:g}"
        row["on_front"] = row["value"] > best[row["conditions"]]
        best[row["conditions"]] = max(best[row["conditions"]], row["value"])
    scale = style.decades([row["seconds"] for row in rows])
    base = style.table("cases").encode(
        alt.X("seconds:Q", title="Mean step time", scale=scale, axis=style.seconds_axis()),
        alt.Y("value:Q", title=_reduction_title(against), scale=alt.Scale(padding=20)),
    )
    tooltip = style.tooltips({"Controller": "case", **_INTERVAL, "Mean step (s)": "seconds .3~r"})
    line = base.transform_filter("datum.on_front").encode(detail="conditions:N")
    layers = [
        line.mark_line(color="#aab2bb", strokeDash=[4, 3], strokeWidth=1.2, interpolate="step-after"),
        base.mark_point(filled=True, size=90, opacity=0.9, stroke="white", strokeWidth=0.7).encode(
            *cases.looks(rows), tooltip=tooltip
        ),
        base.mark_text(dy=-11, fontSize=10, color=style.MUTED).encode(text="label:N"),
    ]
    return titled(style.finish(layers, {"cases": rows}, HEIGHT), study, "Gain against computing time", notes)


def by_seed(study: Study, against: str | None = None) -> Chart:
    """Each run's cost against the baseline's on the same delays. Below the diagonal it did better."""
    study, against = _paired(study, against)
    cases = Cases(study)
    runs = {
        (row["case"], row["seed"], row[f"{against}_cost_s"]): {
            **{key: row[key] for key in ("controller", "case", "seed")},
            **{"cost": row["cost_s"] / 60, "baseline": row[f"{against}_cost_s"] / 60},
        }
        for row in cases.named(study.runs)
        if row["controller"] not in (against, "timetable")
        and None not in (row.get("cost_s"), row[f"{against}_cost_s"])
    }
    rows = list(runs.values())
    largest = 1.04 * max([1, *(row[key] for row in rows for key in ("cost", "baseline"))])
    # A few seeds with long delays would crowd all others into the corner of linear axes.
    scale = alt.Scale(type="sqrt", domain=[0, largest], nice=False)
    axis = alt.Axis(tickCount=6, labelOverlap="greedy", labelSeparation=6)
    axes = (
        alt.X("baseline:Q", title=f"Cost under {against} (min, square-root scale)", scale=scale, axis=axis),
        alt.Y("cost:Q", title="Cost (min, square-root scale)", scale=scale, axis=axis),
    )
    fields = {
        "Controller": "case",
        "Seed": "seed",
        "Cost (min)": "cost ,.1f",
        "Baseline (min)": "baseline ,.1f",
    }
    layers = [
        style.table("diagonal").mark_line(color="#aab2bb", strokeDash=[4, 3], strokeWidth=1.2).encode(*axes),
        style.table("runs")
        .mark_point(filled=True, size=45, opacity=0.7, aria=False)
        .encode(*axes, *cases.looks(rows), tooltip=style.tooltips(fields)),
    ]
    diagonal = [{"baseline": end, "cost": end} for end in (0, largest)]
    chart = style.finish(layers, {"runs": rows, "diagonal": diagonal}, 340)
    return titled(chart, study, f"Each seed against {against}", of_costs=False)


def _paired(study: Study, against: str | None) -> tuple[Study, str]:
    """The study with figures against that controller; by default, the one that its tables lead with."""
    figures = study._figures
    references = figures.manifest.references()
    if against is None or against in references:
        return study, against or references[0]
    labels = [entry.label for entry in figures.manifest.controllers]
    if against not in labels:
        raise InputError(f"against is {against!r}. Choose from: {', '.join(labels)}.")
    return Study(Figures(figures.manifest.paired_with(against), figures.ledger), study._scenarios), against


def _reductions(cases: Cases, against: str) -> Rows:
    rows = []
    for row in cases.summary:
        shares = [row[f"reduction_vs_{against}{end}"] for end in ("", "_low", "_high")]
        value, low, high = (None if share is None else 100 * share for share in shares)
        if value is not None:
            rows.append(
                {
                    key: row[key]
                    for key in ("controller", "setting", "conditions", "series", "case", "horizon_min")
                }
                | {"value": value, "low": low, "high": high, "seconds": max(row["step_time_mean_s"], 1e-9)}
                | {"interval": "too few seeds" if low is None else f"{low:.1f} to {high:.1f}"}
            )
    return rows


def _quantiles(counts: Counter[float], longest: float) -> dict[str, float]:
    times = sorted(counts)
    reached = list(zip(times, accumulate(counts[time] for time in times), strict=True))
    shares = {f"p{percent}": percent / 100 * counts.total() for percent in (1, 25, 50, 75, 99)}
    found = {name: next(time for time, steps in reached if steps >= share) for name, share in shares.items()}
    return {name: min(time, longest) for name, time in found.items()} | {"longest": longest}


def _reduction_title(against: str) -> str:
    return f"Cost below {against} (%)"


def _case_axis(rows: Rows) -> alt.Y:
    order = list(dict.fromkeys(row["case"] for row in rows))
    axis = alt.Axis(
        labelLimit=style.by_screen(140, 280), labelColor=style.INK, ticks=False, domain=False, labelPadding=8
    )
    return alt.Y("case:N", title=None, scale=alt.Scale(domain=order), axis=axis)


def _by_setting(rows: Rows) -> list[alt.StrokeDash]:
    if not any(row["setting"] for row in rows):
        return []
    legend = alt.Legend(orient="bottom", direction="vertical", symbolStrokeColor=style.INK, symbolSize=400)
    return [alt.StrokeDash("setting:N", title=None, scale=alt.Scale(range=_DASHES), legend=legend)]
