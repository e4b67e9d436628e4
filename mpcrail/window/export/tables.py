"""A window as DataFrames."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from mpcrail.solve.problem import NEVER, ORIGIN
from mpcrail.window.export.view import EventName, View, WayName


class Tables(NamedTuple):
    events: pd.DataFrame
    arcs: pd.DataFrame
    decisions: pd.DataFrame


def tables_of(view: View) -> Tables:
    problem, per_second, (in_force, ways_in_force) = view.problem, view.pricing.per_second, view.in_force()
    due = problem.due.copy()
    due[ORIGIN] = 0
    events = pd.DataFrame(view.event_names(), columns=EventName._fields).assign(
        earliest_s=problem.earliest,
        latest_s=pd.Series(problem.latest, dtype="Int64").mask(problem.latest == NEVER),
        due_s=due,
        weight=problem.weight / per_second,
        in_force_s=in_force.times,
    )
    ways, options = np.arange(len(problem.way_cost)), view.free_options()
    arcs = pd.DataFrame(np.concatenate([problem.fixed, problem.arcs]), columns=["tail", "head", "length_s"])
    arcs["way"] = pd.array(
        [None] * len(problem.fixed) + ways.repeat(np.diff(problem.way_start)).tolist(), "Int64"
    )
    # A choice is one more decision, whose ways are its options.
    names = view.way_names() + [view.option_name(option) for option in options.tolist()]
    decisions = pd.DataFrame(names, columns=WayName._fields).assign(
        cost_s=np.append(problem.way_cost, view.whole.price[options]) / per_second,
        in_force=np.append(np.isin(ways, ways_in_force), np.isin(options, in_force.picks)),
    )
    of_ways = np.arange(problem.decisions).repeat(np.diff(problem.decision_start))
    of_options = problem.decisions + np.unique(view.whole.choice_of[options], return_inverse=True)[1]
    decisions.insert(0, "decision", np.append(of_ways, of_options))
    if view.has_measures:
        decisions = _with_conditions(decisions, view)
    return Tables(events.astype({"call": "Int64"}).rename_axis("event"), arcs, decisions.rename_axis("way"))


def _with_conditions(decisions: pd.DataFrame, view: View) -> pd.DataFrame:
    """A combination that is forbidden has no way, and so no row."""
    whole, conditions = view.whole, view.whole.conditions.tolist()
    row_of = {
        option: row for row, option in enumerate(view.free_options().tolist(), len(whole.problem.way_cost))
    }
    spans = list(pairwise(whole.condition_start.tolist()))
    for column, is_negated in (("when", 0), ("unless", 1)):
        rows = [tuple(row_of[one >> 1] for one in conditions[a:b] if one & 1 == is_negated) for a, b in spans]
        decisions[column] = [rows[one] if one < len(rows) else () for one in decisions["decision"].tolist()]
    return decisions
