"""The plant of a study, and the fingerprint by which it is known again."""

from typing import NamedTuple

from mpcrail.errors import InputError
from mpcrail.plugins.specs import find_factory, pinned
from mpcrail.runs.setup import DEFAULT_PLANT, PlantSource
from mpcrail.study.fingerprints import plugin_fingerprint
from mpcrail.study.manifest import PlantEntry


class StudyPlant(NamedTuple):
    entry: PlantEntry = PlantEntry()
    given: PlantSource = DEFAULT_PLANT


def enter_plant(given: PlantSource) -> StudyPlant:
    if given == DEFAULT_PLANT:
        return StudyPlant()
    if isinstance(given, str):
        spec = pinned(given)
        factory = find_factory(spec, "plants")
        sha256 = plugin_fingerprint(factory, spec)
        return StudyPlant(PlantEntry(label=str(spec), spec=str(spec), sha256=sha256), spec)
    label = getattr(given, "__name__", "unnamed")
    try:
        sha256 = plugin_fingerprint(given, None)
    except Exception as error:  # pickling runs the object's own code
        raise InputError(f"The plant {label} cannot be copied for each run: {error}.") from error
    return StudyPlant(PlantEntry(label=label, spec=None, sha256=sha256), given)
