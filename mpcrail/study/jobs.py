"""One run of a study, wherever it is made."""

import pickle
import threading
import traceback
import zlib
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic import BaseModel

from mpcrail.errors import MpcrailError
from mpcrail.formats.schema import FORMAT
from mpcrail.interrupts import raise_if_interrupted
from mpcrail.model.railway import Scenario
from mpcrail.runs.explain.breakdown import breakdown_of
from mpcrail.runs.running import run
from mpcrail.study.design import timing_of
from mpcrail.study.entrants import Entrant, unpack_entrant
from mpcrail.study.manifest import Periods, RunKey, engine_version
from mpcrail.study.step_times import count_in_bins
from mpcrail.study.warming import warm_up

_one_at_a_time = threading.Lock()


class Job(NamedTuple):
    key: RunKey
    periods: Periods


class Outcome(BaseModel):
    """A run's summary, or why it has none."""

    format: int = FORMAT
    key: RunKey
    summary: dict[str, Any] | None = None
    step_times: dict[int, int] = {}
    breakdown: str | None = None  # packed, for `explain`
    first_fallback: str | None = None
    error: str | None = None
    traceback: str | None = None


def execute(job: Job, scenario: Scenario, entrant: Entrant) -> Outcome:
    warm_up(entrant.entry.spec)
    try:
        result = run(
            scenario, entrant.fresh(), seed=job.key.seed, plant=entrant.plant.given, **timing_of(job.periods)
        )
    except (Exception, SystemExit) as error:
        raise_if_interrupted()
        return Outcome(
            key=job.key, error=f"{type(error).__name__}: {error}", traceback=traceback.format_exc()
        )
    return Outcome(
        key=job.key,
        summary=result.summary,
        step_times=count_in_bins(step.seconds for step in result.step_records),
        breakdown=breakdown_of(result).packed(),
        first_fallback=next((step.fallback for step in result.step_records if step.fallback), None),
    )


def pack(scenario: Scenario) -> bytes:
    return zlib.compress(pickle.dumps(scenario), 1)


@lru_cache(maxsize=8)
def _unpacked(packed: bytes) -> Scenario:
    """Kept, and its event graph with it."""
    scenario: Scenario = pickle.loads(zlib.decompress(packed))
    return scenario


def execute_packed(job: Job, scenario: bytes, entrant: bytes, engine: str) -> Outcome:
    """In a worker. What this raises is a fault of the worker, not of the run."""
    if engine != engine_version():
        raise MpcrailError(
            f"a worker has {engine_version()}, and this study needs {engine}. Install the same everywhere"
        )
    with _one_at_a_time:  # threads of one Dask worker would lengthen each other's step times
        return execute(job, _unpacked(scenario), unpack_entrant(entrant))
