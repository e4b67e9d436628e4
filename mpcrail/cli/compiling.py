"""The first command compiles on two cores: a helper takes the largest kernels, and the command the rest."""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_HELPER = "from mpcrail.cli.compiling import compile_ahead; compile_ahead()"


@contextmanager
def helped_to_compile() -> Iterator[None]:
    """The helper starts only if something is compiled in here, and never outlives this."""
    from mpcrail.kernels.compiled import announcer

    def start() -> None:
        with suppress(OSError):
            null = subprocess.DEVNULL
            helper = subprocess.Popen(
                [sys.executable, "-P", "-c", _HELPER], stdin=null, stdout=null, stderr=null
            )
            running.callback(helper.wait)
            running.callback(helper.kill)

    with ExitStack() as running:
        running.callback(setattr, announcer, "then", None)
        announcer.then = start if (os.cpu_count() or 1) > 1 and os.name == "posix" else None
        yield


def compile_ahead() -> None:
    """The search, then what a blockage needs. Each gets a tiny problem, which is quick if it is cached."""
    from mpcrail.solve.dispatch import complete_greedily
    from mpcrail.solve.problem import INFEASIBLE, Way, make_problem
    from mpcrail.solve.search.exact import search
    from mpcrail.solve.times import index_arcs

    problem = make_problem([0, 0], [0, 0], [1, 2], [], [[Way([(1, 2, 1)]), Way([(2, 1, 1)])]])
    search(problem, index_arcs(problem), INFEASIBLE, 1)
    _anneal_one_train()
    complete_greedily(problem, index_arcs(problem), problem.ways_in_force.copy(), 1)


def _anneal_one_train() -> None:
    import numpy as np

    import mpcrail
    from mpcrail.solve.heuristics.improver import Unproven
    from mpcrail.window.stock.proposals import anneal_duties
    from mpcrail.window.window import measures_of

    scenario = mpcrail.make_scenario(
        [
            {"train": "1", "station": "A", "departure": "8:00"},
            {"train": "1", "station": "B", "arrival": "8:10"},
        ],
        measures={"cancel": "30min"},
        closure=[{"from": "A", "to": "B", "start": "8:00", "end": "12:00", "known": "start"}],
    )
    model = measures_of(mpcrail.Simulation(scenario).observation.measures_window())
    anneal_duties(model, Unproven(model, model.in_force, 0, np.ones(len(model.jobs), np.bool_), 1))
