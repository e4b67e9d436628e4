"""Controllers from specs such as `mpc,solver=scip` and `mine.py:Mine,gain=2`."""

import copy
from typing import Any, NamedTuple

from mpcrail.control.protocols import Controller
from mpcrail.errors import InputError
from mpcrail.plugins.loading import explained, load, read_own_code
from mpcrail.plugins.options import build
from mpcrail.plugins.own_code import OwnCode
from mpcrail.plugins.registry import Kind


class Spec(NamedTuple):
    name: str
    options: dict[str, str]

    def __str__(self) -> str:
        return ",".join([self.name, *(f"{key}={value}" for key, value in self.options.items())])


def parse_spec(text: str) -> Spec:
    name, *parts = (part.strip() for part in text.split(","))
    options: dict[str, str] = {}
    for part in parts:
        key, equals, value = (piece.strip() for piece in part.partition("="))
        key = key.replace("-", "_")
        if not (key and equals and value):
            raise InputError(f"In {text!r}, {part!r} is no option. Write it as name=value.")
        if key in options:
            raise InputError(f"{text!r} sets {key} twice. Keep one.")
        options[key] = value
    return Spec(name, options)


class PinnedSpec(str):
    """A spec that carries the user's source as it was once read, through pickling too."""

    code: OwnCode


def pinned(spec: str) -> str:
    if isinstance(spec, PinnedSpec) or (code := read_own_code(parse_spec(spec).name)) is None:
        return spec
    spec = PinnedSpec(spec)
    spec.code = code
    return spec


def find_factory(spec: str, kind: Kind = "controllers") -> Any:
    """The class, function or object that a spec names."""
    return load(kind, parse_spec(spec).name, spec.code if isinstance(spec, PinnedSpec) else None)


def make_controller(controller: str | Controller) -> Controller:
    """A fresh controller from a spec; an object is checked and used as it is."""
    made = _from_spec(controller) if isinstance(controller, str) else controller
    if not _is_controller(made):
        raise InputError(
            f"{controller!r} is no controller. Give a name, or an object with decide(observation)."
        )
    return made


def _from_spec(text: str) -> Controller:
    (name, options), factory = parse_spec(text), find_factory(text)
    is_object = _is_controller(factory) or not callable(factory)
    if is_object and options:
        raise InputError(f"{name} is an object, so it takes no options. Name its class.")
    with explained(f"The controller {name} cannot be made"):
        made: Controller = (
            copy.deepcopy(factory) if is_object else build(factory, options, f"Controller {name}")
        )
    return made


def _is_controller(thing: object) -> bool:
    return callable(getattr(thing, "decide", None)) and not isinstance(thing, type)


def label_of(controller: str | Controller) -> str:
    return str(controller) if isinstance(controller, str) else type(controller).__name__
