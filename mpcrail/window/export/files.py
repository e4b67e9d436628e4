"""A window as a file for other solvers, and their answer read back."""

import re
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mpcrail.errors import InputError
from mpcrail.kernels.compiled import NONE
from mpcrail.model.arrays import FEEDER, ONWARD
from mpcrail.solve.choices.problem import Candidate
from mpcrail.solve.milp.bounds import time_bounds
from mpcrail.solve.milp.linear import LinearModel, RowSource
from mpcrail.solve.milp.shared import Statement, way_of_each_arc, ways_by_decision
from mpcrail.solve.models import ChoiceModel
from mpcrail.solve.problem import INFEASIBLE, ORIGIN, Schedule
from mpcrail.solve.times import evaluate, index_arcs, longest_paths
from mpcrail.window.buffer import Kind
from mpcrail.window.export.programme import lp_lines, mps_lines, programme_of
from mpcrail.window.export.view import View, in_words

LONGEST_TRAIN_NAME = 40  # in a row's name. Readers limit those to 255 characters.


def write_model(view: View, path: Path) -> None:
    form = path.suffix.lower()
    if form not in (".mps", ".lp"):
        raise InputError(
            f"This window cannot be written as {path.name!r}. End the name in .mps or .lp. "
            "A window without measures can also be written for DISPLIB, as .json."
        )
    model, names = LinearModel(_statement(view)), _RowNames(view)
    rows = [f"{names.of(source)}_{number}" for number, source in enumerate(model.sources)]
    programme = programme_of(model.solver, view.pricing.per_second, rows, _meanings(view, model))
    text = "".join(f"{line}\n" for line in (lp_lines if form == ".lp" else mps_lines)(programme))
    try:
        path.write_text(text, encoding="ascii")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def _statement(view: View) -> Statement:
    start, ways = view.in_force()
    bounds = time_bounds(view.problem, view.free_times(), start.cost)
    return Statement(view.whole, view.model.free, bounds, start, ways)


def _meanings(view: View, model: LinearModel) -> dict[str, str]:
    meanings = {
        "constant": "always 1; it bears the cost that no decision changes",
        "worst": "the largest delay",
    }
    for event, name in enumerate(view.event_names()):
        meanings[f"wait_{event}"] = f"seconds after {model.lower[event]}: {in_words(name)}"
        meanings[f"delay_{event}"] = f"seconds late: {in_words(name)}"
    for (variable, value), way in zip(model.literals, view.way_names(), strict=True):
        if value:
            meanings[variable.name()] = f"1 for: {in_words(way)}"
    for option, variable in model.options.items():
        meanings[variable.name()] = f"1 for: {in_words(view.option_name(option))}"
    return meanings


class _RowNames:
    """A row is named for its rule and its trains."""

    def __init__(self, view: View) -> None:
        self._view, problem, rows = view, view.problem, view.graph.whole.connections
        self._way_of = way_of_each_arc(problem)
        self._decision_of = index_arcs(problem).decision_of
        self._connected = set(map(tuple, rows[:, [FEEDER, ONWARD]].tolist()))

    def of(self, source: RowSource) -> str:
        view, (what, number) = self._view, source
        if what == "delay":
            return self._name("delay", int(view.events[number]))
        if what == "choice":
            return self._name("choice", int(view.scope.templates.first_event[number]))
        if what == "fixed":
            is_own = number < view.builder.buffer.count["fixed"]
            rule = Kind(view.builder.buffer.fixed_kind[number]).name.lower() if is_own else "bend"
            return self._of_arc(rule, *view.problem.fixed[number, :2].tolist())
        decision = number if what == "decision" else int(self._decision_of[self._way_of[number]])
        rule = Kind(view.kinds[decision]).name.lower() if decision < len(view.kinds) else "step"
        if what == "decision":
            return self._name(f"choose_{rule}", view.subject_event(decision))
        return self._of_arc(rule, *view.problem.arcs[number, :2].tolist())

    def _of_arc(self, rule: str, *ends: int) -> str:
        events, graph = [int(self._view.events[end]) for end in ends if end != ORIGIN], self._view.graph
        if rule == "process" and events:
            tail, head = events[0], events[-1]
            if (tail, head) in self._connected:
                rule = "connection"
            elif tail != head and graph.events.anchor[head] == tail:
                rule = "coupling"
            elif graph.events.call[head] == 0:
                rule = "turnaround"
            else:
                rule = "run" if graph.events.is_arrival[head] else "dwell"
        return self._name(rule, *events)

    def _name(self, rule: str, *events: int) -> str:
        trains = dict.fromkeys(self._view.graph.events.train_name(event) for event in events)
        return "_".join([rule, *(re.sub(r"[^A-Za-z0-9]+", "_", one)[:LONGEST_TRAIN_NAME] for one in trains)])


def read_values(view: View, values: Mapping[str, float]) -> Schedule | Candidate:
    """Only the binaries are read. A solver's file often leaves out those that are zero."""
    statement, problem, ways = _statement(view), view.problem, []
    known = {f"option_{option}" for option in view.free_options().tolist()}
    for number, (own, conditions) in enumerate(
        zip(ways_by_decision(problem), statement.open_conditions(), strict=True)
    ):
        is_switch = len(own) == 2 and conditions == []
        names = [f"change_{number}"] if is_switch else [f"way_{way}" for way in own]
        taken = [values.get(name, 0) > 0.5 for name in names]
        if is_switch or (own and conditions == []):
            ways.append(own[taken[0] if is_switch else int(np.argmax(taken))])
        else:
            ways.append(own[taken.index(True)] if any(taken) else NONE)
        known.update(names)
    for name in values:
        if name not in known and not name.startswith(("wait_", "delay_", "worst", "constant")):
            raise InputError(f"The window has no variable {name!r}. Give the solution of this window's file.")
    if not isinstance(view.model, ChoiceModel):
        return evaluate(problem, index_arcs(problem), np.array(ways, np.int32))
    picks = statement.picks_with(
        [one for one in view.free_options().tolist() if values.get(f"option_{one}", 0) > 0.5]
    )
    times, is_feasible = longest_paths(problem, index_arcs(problem), np.array(ways, np.int32))
    return (
        view.model.checked(Candidate(picks, times, 0)) if is_feasible else Candidate(picks, times, INFEASIBLE)
    )
