"""Simulated delays against recorded ones."""

import altair as alt
import pandas as pd

from mpcrail.view.charts.style import COLOURS, INK, MUTED, Chart, Layer, finish, table, tooltips

SHOWN = 0.99  # of the arrivals: the rest would stretch the axis
MOST_POINTS = 400


def distribution_chart(distributions: pd.DataFrame) -> Chart:
    longest = max(int((distributions.min(axis=1) >= SHOWN).idxmax()), 300)
    shown = distributions.loc[:longest]
    shown = shown.iloc[:: len(shown) // MOST_POINTS + 1]
    rows = [
        {"minutes": delay / 60, "share": share, "whose": whose}
        for whose in ("recorded", "simulated")
        for delay, share in zip(shown.index.tolist(), shown[whose].tolist(), strict=True)
    ]
    colours = alt.Scale(domain=["recorded", "simulated"], range=[INK, COLOURS[2]])
    layer: Layer = table("curves")
    curves = layer.mark_line(interpolate="step-after").encode(
        alt.X("minutes:Q", title="Arrival delay (min)"),
        alt.Y("share:Q", title="Arrivals at most this late", axis=alt.Axis(format="%")),
        alt.Color("whose:N", title=None, scale=colours),
        tooltip=tooltips({"Delays": "whose", "At most (min)": "minutes .1f", "Share": "share .1%"}),
    )
    return finish([curves], {"curves": rows}, 280)


def means_chart(means: pd.DataFrame, noun: str) -> Chart:
    """A point for each station or line."""
    rows = [
        {"name": name, "arrivals": int(arrivals), "recorded": recorded / 60, "simulated": simulated / 60}
        for name, arrivals, recorded, simulated in means.itertuples()
    ]
    longest = max(float(means[["recorded_s", "simulated_s"]].to_numpy().max()) / 60, 0.1)
    scale = alt.Scale(domain=[0, longest * 1.03], nice=False)
    axes = (
        alt.X("recorded:Q", title="Recorded mean delay (min)", scale=scale),
        alt.Y("simulated:Q", title="Simulated mean delay (min)", scale=scale),
    )
    fields = {
        noun: "name",
        "Arrivals": "arrivals ,",
        "Recorded": "recorded .2f",
        "Simulated": "simulated .2f",
    }
    diagonal: Layer = table("diagonal")
    points: Layer = table("means")
    layers = [
        diagonal.mark_line(color=MUTED, strokeWidth=1, strokeDash=[4, 3]).encode(*axes),
        points.mark_circle(color=COLOURS[0], opacity=0.5).encode(
            *axes,
            alt.Size("arrivals:Q", legend=None, scale=alt.Scale(range=[8, 160])),
            tooltip=tooltips(fields),
        ),
    ]
    ends = [{"recorded": end, "simulated": end} for end in (0, longest)]
    return finish(layers, {"means": rows, "diagonal": ends}, 340, 340)
