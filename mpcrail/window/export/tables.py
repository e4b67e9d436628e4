"""A window as DataFrames."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from mpcrail.solve.problem import NEVER, ORIGIN
from mpcrail.solve.times import evaluate, index_arcs
from mpcrail.window.export.view import EventName, View, WayName


class Tables(NamedTuple):
    events: pd.DataFrame
    arcs: pd.DataFrame
    decisions: pd.DataFrame


def tables_of(view: View) -> Tables:
    problem, per_second = view.problem, view.pricing.per_second
    in_force = evaluate(problem, index_arcs(problem), problem.ways_in_force)
    due = problem.due.copy()
    due[ORIGIN] = 0
    events = pd.DataFrame(view.event_names(), columns=EventName._fields).assign(
        earliest_s=problem.earliest,
        latest_s=pd.Series(problem.latest, dtype="Int64").mask(problem.latest == NEVER),
        due_s=due,
        weight=problem.weight / per_second,
        in_force_s=in_force.times,
    )
    ways = np.arange(len(problem.way_cost))
    arcs = pd.DataFrame(np.concatenate([problem.fixed, problem.arcs]), columns=["tail", "head", "length_s"])
    arcs["way"] = pd.array(
        [None] * len(problem.fixed) + ways.repeat(np.diff(problem.way_start)).tolist(), "Int64"
    )
    decisions = pd.DataFrame(view.way_names(), columns=WayName._fields).assign(
        cost_s=problem.way_cost / per_second, in_force=np.isin(ways, in_force.ways)
    )
    decisions.insert(0, "decision", np.arange(problem.decisions).repeat(np.diff(problem.decision_start)))
    return Tables(events.astype({"call": "Int64"}).rename_axis("event"), arcs, decisions.rename_axis("way"))
