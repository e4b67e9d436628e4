"""Runs that are kept until the code changes, and how their figures are printed."""

import hashlib
import json
import time
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

import mpcrail
from mpcrail.study.paired import mean_excess, reduction

ROOT = Path(__file__).parents[2]
Summary = dict[str, Any]


@cache
def folder() -> Path:
    """Where the results of the code as it stands are kept."""
    digest = hashlib.sha256()
    for top in ("mpcrail", "controllers", "plants", "scenarios"):
        for path in sorted(one for one in (ROOT / top).rglob("*") if one.suffix in (".py", ".toml", ".csv")):
            digest.update(path.read_bytes())
    place = ROOT / "results" / "figures" / digest.hexdigest()[:12]
    place.mkdir(parents=True, exist_ok=True)
    return place


def kept(key: object, measure: Callable[[], Any]) -> Any:
    """What `measure` returns, as JSON gives it back. It is called only if nothing is kept under this key."""
    label = json.dumps(key, sort_keys=True)
    path = folder() / f"{hashlib.sha256(label.encode()).hexdigest()[:16]}.json"
    if not path.exists():
        draft = path.with_suffix(".tmp")
        draft.write_text(json.dumps(measure()))
        draft.replace(path)
        print(f"  {label}", flush=True)
    return json.loads(path.read_text())


def summary(name: str, scenario: Callable[[], mpcrail.Scenario], controller: str, **options: Any) -> Summary:
    """With the `processor_s` that the run took. `name` stands for the scenario."""

    def run() -> Summary:
        loaded, started = scenario(), time.process_time()
        found = mpcrail.run(loaded, controller, strict=True, **options).summary
        return found | {"processor_s": time.process_time() - started}

    return kept([name, controller, options], run)


def column(runs: Sequence[Summary], field: str) -> np.ndarray:
    return np.array([run[field] for run in runs], float)


def saving(runs: Sequence[Summary], against: Sequence[Summary]) -> str:
    """In percent of the mean cost, with its paired 95% interval where there are seeds enough for one."""
    value, low, high = reduction(column(runs, "cost_s"), column(against, "cost_s"))[:3]
    return f"{100 * value:.1f}" + (
        "" if low is None or high is None else f" [{100 * low:.1f}, {100 * high:.1f}]"
    )


def excess(runs: Sequence[Summary], against: Sequence[Summary]) -> str:
    """The minutes by which the mean cost is higher, likewise."""
    value, low, high = mean_excess(column(runs, "cost_s") / 60, column(against, "cost_s") / 60)
    return f"{value:,.0f}" + ("" if low is None or high is None else f" [{low:,.0f}, {high:,.0f}]")


def markdown(header: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> str:
    """The first columns are text, and the others numbers."""
    lines = [header, ["---"] * left + ["--:"] * (len(header) - left), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
