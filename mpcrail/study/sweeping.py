"""`compare` and `sweep`."""

import logging
import os
import warnings
from collections.abc import Callable, Generator, Iterable, Mapping
from contextlib import closing
from pathlib import Path
from typing import Any, NamedTuple

from loky import cpu_count

from mpcrail.errors import InputError, MpcrailError
from mpcrail.formats.output import check_folder
from mpcrail.interrupts import guarded
from mpcrail.runs.setup import PlantSource, Span
from mpcrail.study import cluster, local
from mpcrail.study.design import Design, Scenarios, Seeds, Spans, design_study
from mpcrail.study.entrants import Controllers
from mpcrail.study.exports import write_tables
from mpcrail.study.figures import Figures
from mpcrail.study.folder import KIND, claimed, journal_writer, read_journal
from mpcrail.study.jobs import Job, Outcome
from mpcrail.study.ledger import Ledger
from mpcrail.study.study import Study
from mpcrail.study.study_file import read_study_file

Folder = str | os.PathLike[str]
OnProgress = Callable[[int, int], object]

log = logging.getLogger("mpcrail")


class Execution(NamedTuple):
    """Where the runs are made, which never changes their results."""

    workers: int | None = None
    scheduler: str | None = None
    on_progress: OnProgress | None = None


def compare(
    scenario: Scenarios,
    controllers: Controllers | None = None,
    *,
    seeds: Seeds = 1,
    horizon: Span = 60,
    control_horizon: Span | None = None,
    sample: Span = 1,
    against: Controllers | None = None,
    plant: PlantSource | None = None,
    out: Folder | None = None,
    workers: int | None = None,
    on_progress: OnProgress | None = None,
) -> Study:
    """Run controllers on the same delays: a `sweep` over scenarios, controllers and seeds alone."""
    grid = {"seeds": seeds, "horizon": horizon, "control_horizon": control_horizon, "sample": sample}
    others = {"controllers": controllers, "against": against, "plant": plant}
    return _study(scenario, grid | others, out, Execution(workers, None, on_progress))


def sweep(
    scenario: Scenarios,
    controllers: Controllers | None = None,
    *,
    seeds: Seeds | None = None,
    horizon: Spans | None = None,
    control_horizon: Spans | None = None,
    sample: Spans | None = None,
    settings: Mapping[str, object] | None = None,
    against: Controllers | None = None,
    plant: PlantSource | None = None,
    out: Folder | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    on_progress: OnProgress | None = None,
) -> Study:
    """Run every combination of the values given. `scenario` may be a study file, which they override.

    Several scenarios, in a list or in a dict by label, are variants: all get the delays of the first.
    `controllers` are specs or objects, in a list or in a dict by label; by default the baselines and mpc.
    `against` is one or more to pair the others with, besides the baselines: a label, a spec or an object.
    `plant` is a name, or a class that takes the scenario and the seed.
    `seeds` is a count or the seeds themselves. `settings` holds values of scenario.toml by dotted key.
    With `out`, each run is saved at once and the same call resumes. `on_progress(done, total)` counts runs.
    A failed run gives a warning and a row with an `error`.
    """
    grid = {"seeds": seeds, "horizon": horizon, "control_horizon": control_horizon, "sample": sample}
    others = {"controllers": controllers, "settings": settings, "against": against, "plant": plant}
    return _study(scenario, grid | others, out, Execution(workers, scheduler, on_progress))


@guarded()
def _study(scenario: Scenarios, grid: Mapping[str, Any], out: Folder | None, how: Execution) -> Study:
    design = prepare(scenario, grid, out, how)
    study = Study(conduct(design, out, how), design.scenarios, None if out is None else Path(out).absolute())
    if study.warnings:
        warnings.warn("\n".join(study.warnings), RuntimeWarning, stacklevel=3)
    return study


def prepare(scenario: Scenarios, grid: Mapping[str, Any], out: Folder | None, how: Execution) -> Design:
    """Check all the input, and write nothing."""
    if how.workers is not None and (type(how.workers) is not int or how.workers < 1):
        raise InputError(f"workers is {how.workers!r}. Use a whole number from 1.")
    if how.workers is not None and how.scheduler is not None:
        log.warning("The scheduler brings its own workers, so the number of workers is ignored.")
    if how.scheduler is not None:
        cluster.check_address(how.scheduler)
    if out is not None:
        check_folder(Path(out), KIND)
    written: dict[str, Any] = read_study_file(scenario) or {"scenario": scenario, "settings": {}}
    given = {name: value for name, value in grid.items() if value is not None}
    given["settings"] = {**written["settings"], **given.get("settings", {})}
    return design_study(**written | given)


def conduct(design: Design, out: Folder | None, how: Execution) -> Figures:
    if out is None:
        return Figures(
            design.manifest, _fill(Ledger(keeps_breakdowns=True), design, how, lambda outcome: None)
        )
    folder = Path(out)
    try:
        with claimed(folder, design) as manifest, journal_writer(folder) as save:
            figures = Figures(manifest, _fill(Ledger(read_journal(folder)), design, how, save))
            write_tables(folder, figures)
    except OSError as error:
        raise MpcrailError(
            f"The study in {folder} stopped: {error.strerror or error}. "
            "Its finished runs are safe, and the same command resumes."
        ) from error
    return figures


def _fill(ledger: Ledger, design: Design, how: Execution, save: Callable[[Outcome], None]) -> Ledger:
    """Make the runs that the ledger lacks, which include those that failed before."""

    def lacking() -> Iterable[Job]:
        jobs = (Job(case.key(seed), case.periods) for case, seed in design.manifest.runs())
        return (job for job in jobs if job.key not in ledger.summaries)

    total = len(design.manifest.distinct_cases()) * len(design.manifest.seeds)
    left = sum(1 for _ in lacking())
    report = how.on_progress or (lambda done, total: None)
    report(total - left, total)
    if left:
        with closing(_outcomes(design, lacking(), left, how)) as outcomes:
            for done, outcome in enumerate(outcomes, total - left + 1):
                save(outcome)
                ledger.add(outcome)
                report(done, total)
    return ledger


def _outcomes(
    design: Design, jobs: Iterable[Job], count: int, how: Execution
) -> Generator[Outcome, None, None]:
    if how.scheduler is not None:
        return cluster.run_on_dask(design, iter(jobs), how.scheduler)
    workers = how.workers or cpu_count()
    if workers == 1:
        return local.run_here(design, iter(jobs))
    return local.run_in_processes(design, iter(jobs), min(workers, count))
