"""A window as a file for other solvers, and their answer read back."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mpcrail.errors import ImpossiblePlanError, InputError
from mpcrail.solve.milp.bounds import time_bounds
from mpcrail.solve.milp.linear import LinearModel
from mpcrail.solve.milp.shared import ways_by_decision
from mpcrail.solve.problem import Problem, Schedule
from mpcrail.solve.times import evaluate, free_times, index_arcs
from mpcrail.window.export.programme import lp_lines, mps_lines, programme_of


def write_problem(problem: Problem, per_second: int, path: Path, constant: int = 0) -> None:
    form = path.suffix.lower()
    if form not in (".mps", ".lp"):
        raise InputError(
            f"This window cannot be written as {path.name!r}. End the name in .mps or .lp. "
            "A window without measures can also be written for DISPLIB, as .json."
        )
    index = index_arcs(problem)
    lower, is_feasible = free_times(problem, index)
    if not is_feasible:
        raise ImpossiblePlanError("no plan meets what was required of the window")
    bounds = time_bounds(problem, lower, evaluate(problem, index, problem.ways_in_force).cost)
    programme = programme_of(LinearModel(problem, bounds).solver, per_second, constant)
    text = "".join(f"{line}\n" for line in (lp_lines if form == ".lp" else mps_lines)(programme))
    try:
        path.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror}.") from None


def schedule_from(problem: Problem, values: Mapping[str, float]) -> Schedule:
    """Only the binaries are read. A solver's file often leaves out those that are zero."""
    ways, known = [], set()
    for number, choices in enumerate(ways_by_decision(problem)):
        names = [f"change_{number}"] if len(choices) == 2 else [f"way_{way}" for way in choices]
        taken = [values.get(name, 0) > 0.5 for name in names]
        ways.append(choices[taken[0]] if len(choices) == 2 else choices[int(np.argmax(taken))])
        known.update(names)
    for name in values:
        if name not in known and not name.startswith(("wait_", "delay_", "worst", "constant")):
            raise InputError(f"The window has no variable {name!r}. Give the solution of this window's file.")
    return evaluate(problem, index_arcs(problem), np.array(ways, np.int32))
