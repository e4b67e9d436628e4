"""How many people a train carried."""

from collections import defaultdict
from typing import Any

import altair as alt

from mpcrail.model.railway import station_name
from mpcrail.runs.result import Result
from mpcrail.view.charts import style
from mpcrail.view.charts.style import Chart

HEIGHT = 240


def loads(result: Result, train: str | None = None) -> Chart:
    """The people aboard a train from each station, planned and real.

    Without a `train`, a menu offers each, and begins with the one whose load changed the most.
    """
    if train is not None:
        result.graph.events.train_number(train)
    runs: dict[str, dict[str, Any]] = defaultdict(lambda: {"from": [], "planned": [], "real": []})
    changed: dict[str, int] = defaultdict(int)
    for name, call, here, _, _, planned, actual in result._trips.load_rows():
        if train in (None, name):
            label = f"{call + 1}. {station_name(result.scenario, here)}" + " (cancelled)" * (actual is None)
            for column, value in zip(runs[name].values(), (label, planned, actual or 0), strict=True):
                column.append(value)
            changed[name] = max(changed[name], abs(planned - (actual or 0)))
    menu = {} if train else {"bind": alt.binding_select(options=sorted(runs), name="Train ")}
    shown = alt.param(name="shown_train", value=max(changed, key=changed.__getitem__), **menu)  # type: ignore[arg-type]
    kinds = ["planned", "real"]
    bars = (
        style.table("loads")
        .transform_filter("datum.train == shown_train")
        .transform_flatten(["from", *kinds])
        .transform_fold([*kinds], as_=["load", "people"])
        .mark_bar()
        .encode(
            alt.X("from:N", title="Leaving", sort=None, axis=alt.Axis(labelAngle=-40, labelOverlap=True)),
            alt.XOffset("load:N"),
            alt.Y("people:Q", title="People aboard"),
            alt.Color(
                "load:N", title=None, scale=alt.Scale(domain=kinds, range=["#9aa3ad", style.COLOURS[0]])
            ),
            tooltip=style.tooltips({"Leaving": "from", "Load": "load", "People": "people ,d"}),
        )
    )
    chart = style.finish([bars], {"loads": [{"train": name, **own} for name, own in runs.items()]}, HEIGHT)
    chart.params = [shown.param]
    return chart
