"""The rows of `explain` as tables for people, the same in the terminal and on a page."""

from collections import defaultdict
from collections.abc import Callable
from itertools import takewhile

from mpcrail.runs.explain.groups import CAUSE, GROUPS, Row
from mpcrail.study.tables import BLANK, Table
from mpcrail.view.sentences import clock
from mpcrail.view.text import percent

_WAITS = {
    "order": "waits behind {}",
    "connection": "waits for its connection from {}",
    "stock": "waits for the stock of {}",
    "coupling": "waits for its portion {}",
    "closure": "meets a closure or a speed restriction",
    "hold": "is held by the controller",
    "unexplained": "waits for no other train",
}
NOTES = {
    "punctuality": "Arrivals are those planned at stops, over all days. A cancelled one is not punctual, "
    "and is left out of the mean delay.",
    CAUSE: "The wait is what the train lost there. Knock-on adds up what that cost at each of its later "
    "arrivals and departures. Both are means over all days, those with no such wait included.",
}


def _minutes(name: str, digits: int = 1) -> Callable[[Row], str]:
    return lambda row: BLANK if row[name] is None else f"{row[name] / 60:,.{digits}f}"


_PUNCTUALITY: dict[str, Callable[[Row], str]] = {
    "Arrivals": lambda row: f"{row['arrivals']:,}",
    "Cancelled": lambda row: f"{row['cancelled']:,}",
    "<3 min late (%)": lambda row: percent(row["punctuality_3min"]),
    "<5 min late (%)": lambda row: percent(row["punctuality_5min"]),
    "Mean delay (min)": _minutes("mean_delay_s"),
}


def _passenger_delay(row: Row) -> str:
    text = _minutes("passenger_delay_s", 0)(row)
    if row.get("passenger_delay_low_s") is None:
        return text
    return f"{text} [{row['passenger_delay_low_s'] / 60:,.0f}, {row['passenger_delay_high_s'] / 60:,.0f}]"


_PASSENGERS: dict[str, Callable[[Row], str]] = {
    "Journeys ending": lambda row: f"{row['passengers']:,}",
    "Their delay a day (min)": _passenger_delay,
}
_CAUSES: dict[str, Callable[[Row], str]] = {
    "On days": lambda row: f"{round(row['share_of_days'] * row['days']):,} of {row['days']:,}",
    "Wait (min)": _minutes("wait_s"),
    "Knock-on (min)": _minutes("knock_on_s"),
}


def group_text(row: Row, by: str) -> str:
    if by == CAUSE:
        waits = _WAITS[row[CAUSE]].format(row["train"])
        return f"{row['delayed_train']} {waits} at {row['name']} ({clock(row['scheduled_s'])})"
    if by == "hour":
        return f"{row[by]:02}:00 to {row[by]:02}:59"
    return str(row["name"] if by == "station" else row[by] or "(no line)")


def by_case(rows: list[Row]) -> dict[str, list[Row]]:
    """By the controller, with the values that the study varies: the columns before the group's own."""
    cases = defaultdict(list)
    for row in rows:
        controller, *axes = takewhile(lambda name: name not in (CAUSE, *GROUPS), row)
        values = (f"{axis}={row[axis]}" for axis in axes if row[axis] is not None)
        cases[", ".join([row[controller], *values])].append(row)
    return cases


def explanation_tables(rows: list[Row], by: str, most: int) -> list[Table]:
    """One for each case. Hours are never cut short."""
    tables = []
    for case, own in by_case(rows).items():
        cells = _CAUSES if by == CAUSE else _PUNCTUALITY | (_PASSENGERS if "passengers" in own[0] else {})
        shown = own if by == "hour" else own[:most]
        title = f"{'Knock-on delay' if by == CAUSE else 'Punctuality'} by {by} under {case}"
        title += f": the worst {len(shown):,} of {len(own):,}" * (len(shown) < len(own))
        body = [[group_text(row, by), *(cell(row) for cell in cells.values())] for row in shown]
        tables.append(Table(title, [by.capitalize(), *cells], body))
    return tables
