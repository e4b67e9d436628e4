"""Writes api.md from the docstrings of the public names: python docs/api.py"""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from importlib import import_module
from pathlib import Path

PAGE = Path(__file__).with_suffix(".md")
SUBMODULES = ["charts", "displib", "gym", "maxplus", "plants", "toolkit"]
MODULES = ["mpcrail", *(f"mpcrail.{name}" for name in SUBMODULES)]
# Members that are not promised, although no underscore says so.
INTERNAL = {
    "Calibration": {
        "double_track",
        "least_times",
        "medians",
        "no_turnarounds",
        "place_delays",
        "recorded",
        "settings",
    },
    "Curve": {"rises"},
    "DispatchEnv": {"metadata"},
    "MeasuresWindow": {"adopted", "closure_waits", "fitted", "free", "has_stock", "require", "segment_of"},
    "Observation": {"graph"},
    "Track": {"arrival_headway_s", "release_s", "separation_s"},
    "Plan": {"arrays", "as_timetabled", "best_effort", "picks"},
    "Result": {"alone", "change_records", "graph", "hold_records", "picks", "step_records", "truth"},
    "Solution": {"checked"},
    "Window": {"complete", "predicted_times", "times_in_force", "turns"},
}
OPAQUE = {"Carry", "Index", "Rule", "Scenario", "Settings", "SimpyPlant"}  # shown without members
MADE_BY_USERS = {"Budget", "Curve", "DispatchEnv", "Simulation", "System"}
HEAD = """# API reference

These names and members are public, and later releases keep them. A member that is not listed may change.
Times are whole seconds since midnight. A train is given by its name or its `TrainState`.
`python docs/api.py` makes this page from the docstrings."""


def prose(thing: object) -> str:
    return " ".join((thing.__doc__ or "").split())


def parameters(function) -> str:
    signature = inspect.signature(getattr(function, "py_func", function))
    bare = [one.replace(annotation=one.empty) for one in signature.parameters.values() if one.name != "self"]
    return str(inspect.Signature(bare))


def members(kind: type) -> Iterator[tuple[str, str]]:
    """Fields with the comments beside them, and then properties and methods."""
    ours = [one for one in kind.__mro__[::-1] if one.__module__.startswith("mpcrail")]
    source = "".join(map(inspect.getsource, ours))
    fields = re.findall(r"^    ([a-z]\w*): [^#\n]*(?:# (.*))?$", source, re.M)
    yield from ((name, f"{text[:1].upper()}{text[1:]}." if text else "") for name, text in fields)
    for name, member in (item for one in ours for item in vars(one).items()):
        if name.startswith("_"):
            continue
        if isinstance(member, property | cached_property):
            yield name, prose(member)
        elif inspect.isfunction(member) or isinstance(member, classmethod):
            yield name + parameters(getattr(kind, name)), prose(getattr(kind, name))


def described(name: str, kind: type) -> Iterator[str]:
    yield f"### `{name}{parameters(kind) if name in MADE_BY_USERS else ''}`"
    yield prose(kind)
    found = [] if name in OPAQUE else list(dict(members(kind)).items())  # a subclass's own come last
    found = [(one, text) for one, text in found if one.partition("(")[0] not in INTERNAL.get(name, ())]
    if found:
        yield listed(found)


def listed(entries: list[tuple[str, str]]) -> str:
    """Those whose names say it all share the first line."""
    plain = ", ".join(f"`{name}`" for name, text in entries if not text)
    return "\n".join([f"- {plain}"] * bool(plain) + [f"- `{name}`: {text}" for name, text in entries if text])


def blocks() -> Iterator[str]:
    yield HEAD
    for module in map(import_module, MODULES):
        public = {name: getattr(module, name) for name in module.__all__}
        ours = {name: one for name, one in public.items() if getattr(one, "__name__", None) == name}
        classes = {name: one for name, one in ours.items() if inspect.isclass(one)}
        yield f"## `{module.__name__}`"
        if others := [f"`{name}`" for name in public if name not in ours]:
            yield f"Constants and types: {', '.join(others)}."
        if functions := [(name, one) for name, one in ours.items() if name not in classes]:
            yield listed([(name + parameters(one), prose(one)) for name, one in functions])
        for name, kind in classes.items():
            yield from described(name, kind)


def page() -> str:
    return "\n\n".join(blocks()) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), "utf-8")
