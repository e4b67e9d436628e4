import subprocess
import sys
from pathlib import Path

SCRIPT = """
import sys, mpcrail
from mpcrail.cli.compiling import compile_ahead
from mpcrail.solve.dispatch import settle
from mpcrail.solve.search.branching import resolve
from mpcrail.window.stock.annealing import anneal

compile_ahead()
before = [list(one.signatures) for one in (resolve, anneal, settle)]
mpcrail.run(sys.argv[1], "mpc,nodes=1", sample=120)
assert all(before) and before == [one.signatures for one in (resolve, anneal, settle)]
"""


def test_the_helper_compiles_the_very_kernels_that_a_blockage_needs():
    case = Path(__file__).parents[1] / "cases" / "measures" / "short-turn"
    subprocess.run([sys.executable, "-c", SCRIPT, str(case)], check=True)
