"""Cost and computing time against the horizon."""

import altair as alt

from mpcrail.errors import InputError
from mpcrail.study.answers import by_horizon, cheapest, finished, shortest_as_good
from mpcrail.study.differences import HORIZON, HORIZONS, series_along, varied_axes
from mpcrail.study.study import Study
from mpcrail.view.charts import style
from mpcrail.view.charts.style import Chart, Layer, Rows
from mpcrail.view.charts.sweeps import Cases, has_intervals, titled

_NOTE = (
    "Solid: mean cost, with the interval of its difference from the best horizon. Dashed: mean step time. "
    "A ring marks the shortest horizon that these seeds do not show to be worse than the best."
)


def horizons(study: Study) -> Chart:
    """Mean cost and mean step time against the horizon, or else the control horizon.

    The scale of cost spans the curve alone, so it need not begin at zero.
    """
    axis, rows = horizon_rows(study)
    if not rows:
        raise InputError("The study has no controller with finished runs at two horizons.")
    series = list(dict.fromkeys(row["series"] for row in rows))
    colours = alt.Scale(domain=series, range=list(style.controller_colours(series).values()))
    colour = alt.Color("series:N", title=None, scale=colours, legend=alt.Legend(symbolType="stroke"))
    title = "Horizon (min)" if axis == HORIZON else "Control horizon (min)"
    ticks = alt.Axis(values=sorted({row["horizon"] for row in rows}), format="~f")
    across = alt.X("horizon:Q", title=title, axis=ticks, scale=alt.Scale(zero=False, nice=False, padding=20))
    fields = {"Controller": "series", title: "horizon ~f", "Cost (min)": "cost ,.1f"}
    fields |= {"Above the best (min)": "above", "Mean step (ms)": "ms ,.2f"}
    base = style.table("horizons").encode(across, colour, tooltip=style.tooltips(fields))

    def cost(field: str) -> alt.Y:
        return alt.Y(f"{field}:Q", title="Cost (min)", scale=alt.Scale(zero=False, padding=14))

    costs: Layer = alt.layer(
        *[base.mark_rule(strokeWidth=1.5, opacity=0.6).encode(cost("low"), y2="high:Q")]
        * has_intervals(rows),
        base.mark_line(point=alt.OverlayMarkDef(size=60)).encode(cost("cost")),
        base.transform_filter("datum.is_enough").mark_point(size=320, opacity=1).encode(cost("cost")),
    )
    time = alt.Y("ms:Q", title="Mean step time (ms)", axis=alt.Axis(orient="right", grid=False))
    times = base.mark_line(strokeDash=[5, 4], strokeWidth=1.3, opacity=0.8).encode(time)
    chart = style.finish([costs, times], {"horizons": rows}, 320)
    chart.resolve = alt.Resolve(scale=alt.ScaleResolveMap(y="independent"))
    return titled(chart, study, "Cost and step time by horizon", [_NOTE])


def horizon_rows(study: Study) -> tuple[str, Rows]:
    """The axis, and a row for each point. There are none unless a horizon is swept."""
    figures, names = study._figures, Cases(study)
    manifest = figures.manifest
    axis, rows = next((one for one in varied_axes(manifest) if one in HORIZONS), HORIZON), []
    for series in series_along(manifest, axis):
        cases = by_horizon(finished(figures, series))
        if len(cases) < 2 or not cases[0].entry.looks_ahead:
            continue
        best, enough = cheapest(figures, cases), shortest_as_good(figures, cases)
        for case in cases:
            summary, place = figures.summary_of(case), manifest.coordinates(case)
            above, low, high = (
                None if one is None else one / 60 for one in figures.difference(case, best).estimate
            )
            row = {
                "series": names.series_of(place, without=axis),
                "horizon": place[axis],
                "cost": summary["cost_s"] / 60,
                "ms": 1000 * summary["step_time_mean_s"],
                "is_enough": case is enough,
                "above": "-" if above is None else f"{above:,.1f}",
            }
            if above is not None and low is not None and high is not None:
                row |= {"low": row["cost"] - above + low, "high": row["cost"] - above + high}
                row["above"] += f" [{low:,.1f}, {high:,.1f}]"
            rows.append(row)
    return axis, rows
