"""What a study is: its grid, and everything that its numbers depend on."""

import platform
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import version
from itertools import product
from pathlib import Path
from typing import NamedTuple

from pydantic import BaseModel, Field

from mpcrail.errors import InputError, suggest
from mpcrail.formats.files import read_json
from mpcrail.formats.schema import FORMAT
from mpcrail.model.settings import validate
from mpcrail.runs.baselines import BASELINES
from mpcrail.runs.setup import DEFAULT_PLANT, in_minutes
from mpcrail.study.fingerprints import engine_fingerprint

MANIFEST = "manifest.json"
_LIBRARIES = ("mpcrail", "numba", "numpy", "ortools", "simpy")

Value = bool | int | float | str


class Variant(BaseModel):
    """One of the scenarios, with one combination of the swept values."""

    name: str
    settings: dict[str, Value]
    objective: str
    random_delays: bool
    sha256: str
    given_as: str | None = None  # the scenario's argument, in a study of several
    trains_without_twin: int = 0  # in the first variant: they have delays of their own

    @property
    def values(self) -> dict[str, Value]:
        """What tells it from the other variants."""
        return self.settings if self.given_as is None else {"scenario": self.given_as, **self.settings}


class Entry(BaseModel):
    """A controller in a study."""

    label: str
    spec: str | None  # None for an object from Python
    sha256: str
    looks_ahead: bool
    clairvoyant: bool
    asked: bool  # False for a baseline that is run only to pair the others with


class PlantEntry(BaseModel, frozen=True):
    """What plays the railway in every run of a study."""

    label: str = DEFAULT_PLANT
    spec: str | None = DEFAULT_PLANT  # None for a class from Python
    sha256: str | None = None  # None for the default, which is part of the engine


class Periods(BaseModel, frozen=True):
    horizon_s: int
    control_horizon_s: int
    sample_s: int


class RunKey(NamedTuple):
    """All that a run depends on. Rows with one key share one run."""

    variant: int
    controller: str
    horizon_s: int | None
    control_horizon_s: int | None
    sample_s: int
    seed: int


class Case(NamedTuple):
    """A cell of the grid, which is run for every seed."""

    variant: int
    entry: Entry
    periods: Periods

    def key(self, seed: int) -> RunKey:
        periods, looks = self.periods, self.entry.looks_ahead
        horizon_s, control_s = (periods.horizon_s, periods.control_horizon_s) if looks else (None, None)
        return RunKey(self.variant, self.entry.label, horizon_s, control_s, periods.sample_s, seed)


def versions() -> dict[str, str]:
    return {"python": platform.python_version(), **{name: version(name) for name in _LIBRARIES}}


@cache
def engine_version() -> str:
    """What must be the same on every worker."""
    return f"mpcrail {version('mpcrail')} ({engine_fingerprint()[:12]}) with OR-Tools {version('ortools')}"


class Manifest(BaseModel):
    format: int = FORMAT
    created: str = Field(default_factory=lambda: datetime.now(UTC).isoformat(timespec="seconds"))
    platform: str = Field(default_factory=platform.platform)
    versions: dict[str, str] = Field(default_factory=versions)
    engine_sha256: str = Field(default_factory=engine_fingerprint)
    scenarios: list[Variant] = Field(min_length=1)
    controllers: list[Entry] = Field(min_length=1)
    periods: list[Periods] = Field(min_length=1)
    seeds: list[int] = Field(min_length=1)
    plant: PlantEntry = PlantEntry()
    against: list[str] = []  # labels of controllers that the others are paired with, besides the baselines

    def baselines(self) -> list[str]:
        """The strongest first. A study that an earlier version made may lack some."""
        built_in = {entry.label for entry in self.controllers if entry.spec == entry.label}
        return [name for name in reversed(BASELINES) if name in built_in]

    def references(self) -> list[str]:
        """All that the controllers are paired with. Tables, charts and headlines lead with the first."""
        return list(dict.fromkeys([*self.against, *self.baselines()]))

    def entry(self, label: str) -> Entry:
        entries = {entry.label: entry for entry in self.controllers}
        if label not in entries:
            raise InputError(f"The study has no controller {label!r}. {suggest(label, entries)}")
        return entries[label]

    def paired_with(self, against: str | Iterable[str]) -> "Manifest":
        given = against if isinstance(against, Iterable) and not isinstance(against, str) else [against]
        labels = [self.entry(str(label)).label for label in given]
        if "unavoidable" in labels:  # its column would replace unavoidable_cost_s
            raise InputError("Nothing can be set against a controller called 'unavoidable'. Rename it.")
        return self.model_copy(update={"against": list(dict.fromkeys(labels))})

    @property
    def sets_control_horizon(self) -> bool:
        """Otherwise it is the horizon, and no axis of its own."""
        return any(one.control_horizon_s != one.horizon_s for one in self.periods)

    def has_one_pairing(self, label: str, reference: str) -> bool:
        """Not so for a controller that is run once for all horizons, beside one that is run for each."""
        horizons = {(one.horizon_s, one.control_horizon_s) for one in self.periods}
        return len(horizons) == 1 or self.entry(label).looks_ahead or not self.entry(reference).looks_ahead

    def cases(self) -> list[Case]:
        return [Case(*cell) for cell in product(range(len(self.scenarios)), self.controllers, self.periods)]

    def distinct_cases(self) -> list[Case]:
        """The first of each group of cases that share their runs."""
        first: dict[RunKey, Case] = {}
        for case in self.cases():
            first.setdefault(case.key(0), case)
        return list(first.values())

    def runs(self) -> Iterator[tuple[Case, int]]:
        """Seed by seed, so that a study cut short is still paired and the time left is a fair guess."""
        cases = self.distinct_cases()
        return ((case, seed) for seed in self.seeds for case in cases)

    def coordinates(self, case: Case) -> dict[str, Value]:
        """The columns that name a case."""
        return {
            "controller": case.entry.label,
            "horizon_min": in_minutes(case.periods.horizon_s),
            "control_horizon_min": in_minutes(case.periods.control_horizon_s),
            "sample_min": in_minutes(case.periods.sample_s),
            **self.scenarios[case.variant].values,
        }

    def differences(self, other: "Manifest") -> list[str]:
        """Why runs of the two must not be mixed."""
        mine, theirs = self._identity(), other._identity()
        return [what for what in mine if what in theirs and mine[what] != theirs[what]]

    def _identity(self) -> dict[str, object]:
        return {
            "the scenario or its values": self.scenarios,
            "the controllers": [(one.label, one.spec, one.asked) for one in self.controllers],
            **{f"the code or state of {one.label}": one.sha256 for one in self.controllers},
            "the horizons or sample periods": self.periods,
            "the seeds": self.seeds,
            "the plant or its code": self.plant,
            "the version of mpcrail": self.engine_sha256,
            "the version of OR-Tools": self.versions.get("ortools"),
        }


def read_manifest(folder: Path) -> Manifest:
    file = folder / MANIFEST
    if not file.is_file():
        raise InputError(f"{folder} holds no {MANIFEST}. Name a folder that compare or sweep wrote.")
    document = read_json(file)
    check_format(document.get("format") if isinstance(document, dict) else None, file)
    return validate(Manifest, document, str(file))


def check_format(found: object, file: Path) -> None:
    if type(found) is not int or found < 1:
        raise InputError(f"{file}: format is {found!r}. It should be {FORMAT}.")
    if found > FORMAT:
        raise InputError(
            f"{file} has format {found}, and this mpcrail reads up to {FORMAT}. Upgrade mpcrail."
        )
