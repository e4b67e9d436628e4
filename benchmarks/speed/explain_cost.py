"""What `explain` adds to a study's processor time and memory, as in docs/results.md.

python -m benchmarks.speed.explain_cost SCENARIO [SEEDS] [CONTROLLER]
"""

import resource
import sys
import tempfile
import time

import mpcrail
from mpcrail.runs.explain.breakdown import Breakdown
from mpcrail.study import jobs


def peak_mb() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def measure(scenario: str, seeds: str = "100-109", controller: str = "dispatcher") -> None:
    spent, sizes, breakdown_of = [], [], jobs.breakdown_of

    def timed(result: mpcrail.Result) -> Breakdown:
        began = time.process_time()
        breakdown = breakdown_of(result)
        sizes.append(len(breakdown.packed()))
        spent.append(time.process_time() - began)
        return breakdown

    _ = mpcrail.compare("corridor", controller, workers=1).runs  # loads the code
    jobs.breakdown_of = timed
    with tempfile.TemporaryDirectory() as folder:
        began = time.process_time()
        study = mpcrail.compare(scenario, controller, seeds=seeds, workers=1, out=folder)
        whole, before = time.process_time() - began, peak_mb()
        began = time.process_time()
        mpcrail.explain(study, "cause")
        explaining = time.process_time() - began
    print(f"{len(spent)} runs in {whole:.1f} s; storing for explain took {sum(spent) / whole:.1%} of that")
    print(f"{sum(sizes) / len(sizes) / 1000:.1f} kB a run in the journal, at most {max(sizes) / 1000:.1f}")
    print(f"explain by cause took {explaining / whole:.1%} of the study's time")
    print(f"peak memory {before:.0f} MB after the study, and {peak_mb():.0f} MB after explain")


if __name__ == "__main__":
    measure(*sys.argv[1:])
