"""The rows of `explain` as bars."""

import altair as alt

from mpcrail.errors import InputError
from mpcrail.runs.explain.groups import CAUSE
from mpcrail.study.explaining import Explained, explained_rows, opened
from mpcrail.study.notes import title_of
from mpcrail.study.study import Study
from mpcrail.view.charts import style
from mpcrail.view.charts.style import Chart
from mpcrail.view.explanation import NOTES, by_case, group_text

_BAR_PX = 12


def explanation(
    source: Explained, by: str = "cause", *, controller: str | None = None, top: int = 10
) -> Chart:
    """The `top` worst groups of `mpcrail.explain`, or all hours, with a bar for each case of a study."""
    if type(top) is not int or top < 1:
        raise InputError(f"top is {top!r}. Use a whole number from 1.")
    found = opened(source)
    cases = by_case(explained_rows(found, by, controller))
    rows = [
        {"case": case, "group": group_text(row, by), "days": row["days"]}
        | (
            {"value": row["knock_on_s"] / 60, "share": row["share_of_days"]}
            if by == CAUSE
            else {"value": 100 * (1 - row["punctuality_3min"]), "arrivals": row["arrivals"]}
        )
        for case, own in cases.items()
        for row in own
    ]
    groups = list(dict.fromkeys(row["group"] for row in sorted(rows, key=lambda row: -row["value"])))
    groups = sorted(groups) if by == "hour" else groups[:top]
    measure = "Knock-on delay a day (min)" if by == CAUSE else "Arrivals cancelled, or 3 min late or more (%)"
    fields = {by.capitalize(): "group", "Under": "case", measure: "value ,.1f"}
    fields |= {"Share of days": "share .0%"} if by == CAUSE else {"Arrivals": "arrivals ,d"}
    axis = alt.Axis(labelLimit=style.by_screen(150, 460), labelColor=style.INK, ticks=False, domain=False)
    colours = alt.Scale(domain=list(cases), range=list(style.controller_colours(list(cases)).values()))
    bars = (
        style.table("groups")
        .mark_bar()
        .encode(
            alt.X("value:Q", title=measure),
            alt.Y("group:N", title=None, scale=alt.Scale(domain=groups), axis=axis),
            alt.YOffset("case:N", scale=alt.Scale(domain=list(cases))),
            alt.Color(
                "case:N", title=None, scale=colours, legend=alt.Legend(direction="vertical", labelLimit=480)
            ),
            tooltip=style.tooltips(fields),
        )
    )
    height = max(len(groups) * (_BAR_PX * len(cases) + 8), 40)
    chart = style.finish([bars], {"groups": [row for row in rows if row["group"] in groups]}, height)
    if isinstance(found, Study):
        setting = title_of(found._figures.manifest)
    else:
        setting = f"{found.summary['scenario']}, seed {found.summary['seed']}"
    title = f"{'Knock-on delay' if by == CAUSE else 'Unpunctual arrivals'} by {by}"
    return style.titled(chart, title, f"{setting}. {NOTES.get(by, NOTES['punctuality'])}")
