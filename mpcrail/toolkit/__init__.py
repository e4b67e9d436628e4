"""For controllers that work on a window's problem: options, schedules, solvers and dispatching rules.

The built-in controllers import only this, its submodules and `mpcrail`, so each can be copied and changed.
The names here are public. The submodules open the inner arrays and kernels, and may change in any release.
"""

from mpcrail.control.readiness import first_ready
from mpcrail.kernels.compiled import NONE, Flags, Ints, Longs
from mpcrail.model.settings import Settings
from mpcrail.model.units import Duration, Minutes
from mpcrail.solve.carry import Carry
from mpcrail.solve.dispatch import Rule, dispatch_by, dispatch_guided
from mpcrail.solve.problem import (
    HEAD,
    INFEASIBLE,
    LENGTH,
    NEVER,
    ORIGIN,
    SUM,
    TAIL,
    Problem,
    Schedule,
    Solution,
    merit,
)
from mpcrail.solve.solvers import SolverName, solve
from mpcrail.solve.times import Index, evaluate, free_times, index_arcs
from mpcrail.window.scope import Edge

__all__ = [
    "HEAD",
    "INFEASIBLE",
    "LENGTH",
    "NEVER",
    "NONE",
    "ORIGIN",
    "SUM",
    "TAIL",
    "Carry",
    "Duration",
    "Edge",
    "Flags",
    "Index",
    "Ints",
    "Longs",
    "Minutes",
    "Problem",
    "Rule",
    "Schedule",
    "Settings",
    "Solution",
    "SolverName",
    "dispatch_by",
    "dispatch_guided",
    "evaluate",
    "first_ready",
    "free_times",
    "index_arcs",
    "merit",
    "solve",
]
