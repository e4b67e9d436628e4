"""A study's grid, written down as TOML."""

import os
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from mpcrail.errors import InputError
from mpcrail.formats.files import read_toml
from mpcrail.formats.schema import FORMAT
from mpcrail.model.settings import Settings, validate
from mpcrail.plugins.registry import installed
from mpcrail.study.manifest import check_format


class StudyFile(Settings):
    """The values are checked with the grid, as those of flags are."""

    format: int = FORMAT
    scenario: str | list[str]
    controllers: list[str] | None = None
    against: list[str] | str | None = None
    plant: str | None = None
    seeds: Any = None
    horizon: Any = None
    control_horizon: Any = None
    sample: Any = None
    set: dict[str, Any] | None = None


def read_study_file(source: object) -> dict[str, Any] | None:
    """The arguments of `sweep`, if `source` is a study file: TOML that names a scenario."""
    if not isinstance(source, str | os.PathLike) or Path(source).suffix.lower() != ".toml":
        return None
    file = Path(source)
    document = read_toml(file)
    if not {"scenario", "controllers"} & document.keys():
        return None
    check_format(document.get("format", FORMAT), file)
    study = validate(StudyFile, document, str(file))
    # It stands where a scenario does and may come from anyone, so it cannot name code for us to run.
    against = [study.against] if isinstance(study.against, str) else study.against
    for kind, flag, specs in (
        ("controllers", "-c", study.controllers),
        ("controllers", "--against", against),
        ("plants", "--plant", [study.plant or ""]),
    ):
        for spec in (one for one in specs or () if ":" in one.partition(",")[0]):
            raise InputError(
                f"{file} names the code {spec!r}, but may name only installed {kind}. Give it with {flag}."
            )
    names = [study.scenario] if isinstance(study.scenario, str) else study.scenario
    return {
        **study.model_dump(exclude={"format", "set"}, exclude_none=True),
        "scenario": {name: _scenario_beside(file, name) for name in names},
        "settings": dict(_flattened(study.set or {})),
    }


def _scenario_beside(file: Path, name: str) -> str | Path:
    beside = file.parent / name
    return name if name in installed("scenarios") and not (beside / "scenario.toml").exists() else beside


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    """TOML reads a dotted key as nested tables."""
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, value
