"""One run of a study, made again from its manifest and checked against the stored figures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from mpcrail.control.protocols import Controller
from mpcrail.errors import InputError, MpcrailError, suggest
from mpcrail.formats.plain import scenario_files
from mpcrail.model.railway import Scenario
from mpcrail.plugins.registry import installed, load_scenario
from mpcrail.plugins.specs import label_of, parse_spec
from mpcrail.runs.baselines import installed_plant
from mpcrail.runs.result import Result
from mpcrail.runs.running import run
from mpcrail.runs.setup import PlantSource
from mpcrail.study.design import timing_of
from mpcrail.study.entrants import Entrant, enter
from mpcrail.study.figures import Figures
from mpcrail.study.fingerprints import files_fingerprint
from mpcrail.study.folder import scenario_folder
from mpcrail.study.ledger import Row
from mpcrail.study.manifest import Case, Manifest, engine_version
from mpcrail.study.plant import enter_plant

_MUST_REPEAT = ("events", "cost_s", "total_delay_s", "max_delay_s", "broken_connections", "reorders")


def repeat(
    figures: Figures,
    scenarios: Path | Sequence[Scenario],
    controller: str | Controller,
    seed: int | None,
    where: Mapping[str, object],
    load: bool = False,
    plant: PlantSource | None = None,
) -> Result:
    manifest = figures.manifest
    seed = manifest.seeds[0] if seed is None else seed
    if seed not in manifest.seeds:
        raise InputError(f"The study has no seed {seed!r}. Its first is {manifest.seeds[0]}.")
    entrant = _entrant(manifest, controller, load)
    case = _case(manifest, entrant.entry.label, where)
    scenario = scenario_of(scenarios, manifest, case.variant)
    result = run(
        scenario, entrant.fresh(), seed=int(seed), plant=_plant(manifest, plant), **timing_of(case.periods)
    )
    if stored := figures.ledger.summaries.get(case.key(int(seed))):
        _check_same(stored, result.summary, manifest)
    return replace(result, summary=result.summary | {"controller": entrant.entry.label})


def _entrant(manifest: Manifest, controller: str | Controller, load: bool) -> Entrant:
    if not isinstance(controller, str):
        sha256 = enter(label_of(controller), controller).entry.sha256
        same = [entry for entry in manifest.controllers if entry.sha256 == sha256]
        if not same:
            raise InputError(
                f"No controller of the study has the code and state of this {label_of(controller)}."
            )
        return Entrant(same[0], controller)
    entry = manifest.entry(controller)
    if load and entry.spec == controller:  # the caller has named the file, not the folder
        entrant = enter(controller, controller)
        if entrant.entry.sha256 != entry.sha256:
            raise InputError(f"The code of {controller} has changed since the study was made.")
        return Entrant(entry, entrant.given)
    # A folder may come from anyone, so it cannot name a file for us to run.
    if entry.spec is None or parse_spec(entry.spec).name not in installed("controllers"):
        raise InputError(
            f"{controller} is not an installed controller. To repeat it, pass it as an object, "
            "or for a file pass its spec with load=True."
        )
    return Entrant(entry, entry.spec)


def _plant(manifest: Manifest, given: PlantSource | None) -> PlantSource:
    entry = manifest.plant
    if given is None:
        if (spec := installed_plant(entry.spec)) is None:
            raise InputError(
                f"The study's plant, {entry.label}, is not installed. To repeat a run, pass it as plant."
            )
        return spec
    plant = enter_plant(given)
    if plant.entry != entry:
        raise InputError(f"This is not the study's plant, {entry.label}, or its code has changed since.")
    return plant.given


def _case(manifest: Manifest, label: str, where: Mapping[str, object]) -> Case:
    cases = [(case, manifest.coordinates(case)) for case in manifest.cases() if case.entry.label == label]
    for name, wanted in where.items():
        if name not in cases[0][1]:
            raise InputError(f"The study does not vary {name!r}. {suggest(name, cases[0][1])}")
        choices = ", ".join(dict.fromkeys(str(place[name]) for _, place in cases))
        cases = [(case, place) for case, place in cases if place[name] == wanted]
        if not cases:
            raise InputError(f"No such run has {name} = {wanted!r}. Choose from: {choices}.")
    if len({case.key(0) for case, _ in cases}) > 1:
        unsettled = [name for name in cases[0][1] if len({place[name] for _, place in cases}) > 1]
        raise InputError(f"Several runs of {label} fit. Pick one by {', '.join(unsettled)}.")
    return cases[0][0]


def scenario_of(scenarios: Path | Sequence[Scenario], manifest: Manifest, variant: int) -> Scenario:
    """From memory, or from the study's folder."""
    if not isinstance(scenarios, Path):
        return scenarios[variant]
    home = scenario_folder(scenarios, variant)
    scenario = load_scenario(home)
    if files_fingerprint(scenario_files(scenario)) != manifest.scenarios[variant].sha256:
        # A later mpcrail may write the same scenario otherwise; then the files themselves decide.
        texts = {
            file.name: file.read_text("utf-8", "replace") for file in home.glob("[!.]*") if file.is_file()
        }
        if files_fingerprint(texts) != manifest.scenarios[variant].sha256:
            raise InputError(f"{home} was edited after the study was made. Restore it to repeat a run.")
    return scenario


def _check_same(stored: Mapping[str, object], fresh: Row, manifest: Manifest) -> None:
    for name in _MUST_REPEAT:
        if stored.get(name) != fresh[name]:
            made_with = f"mpcrail {manifest.versions.get('mpcrail')} ({manifest.engine_sha256[:12]})"
            raise MpcrailError(
                f"The run does not repeat: {name} was {stored.get(name)} and is now {fresh[name]}. "
                f"The study was made with {made_with}; this is {engine_version()}. "
                "With the same versions, the controller depends on the clock or on unseeded randomness."
            )
