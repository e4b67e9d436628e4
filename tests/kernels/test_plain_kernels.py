"""With an untested Numba, only its public interface is used."""

import os
import subprocess
import sys

import pytest

PROGRAM = """
import sys, numba
{before}
from mpcrail.solve.problem import Way, make_problem
from mpcrail.solve.times import evaluate, index_arcs
problem = make_problem([0, 0], [0, 0], [1, 2], [], [[Way([(1, 2, 5)]), Way([(2, 1, 5)])]])
print(evaluate(problem, index_arcs(problem), problem.ways_in_force).cost)
print("mpcrail.kernels.extended" in sys.modules)
"""


@pytest.mark.parametrize(("before", "switch"), [("numba.__version__ = '9.1.0'", ""), ("", "1")])
def test_the_extensions_are_left_out_and_that_is_said_once(before, switch):
    environment = os.environ | {"MPCRAIL_PLAIN_KERNELS": switch}
    environment.pop("MPCRAIL_PLAIN_KERNELS_SAID", None)
    program = PROGRAM.format(before=before)
    done = subprocess.run([sys.executable, "-c", program], env=environment, capture_output=True, text=True)
    assert done.stdout.split() == ["10", "False"], done.stderr
    assert done.stderr.count("public interface") == 1
