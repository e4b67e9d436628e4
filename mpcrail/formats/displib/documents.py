"""The JSON documents: opened, plain or gzipped, and held to the format."""

import json
import os
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

from mpcrail.errors import InputError, suggest
from mpcrail.formats import limits
from mpcrail.formats.files import decode, read_bytes, unpacked

Document = dict[str, Any]
Source = str | os.PathLike[str] | Mapping[str, Any]  # a file, or what it holds

MAX_OPERATIONS = 500_000
MAX_USES = 2_000_000
MAX_HELD = 1_000  # resources of one operation
MAX_NUMBER = 10**9  # a duration or an increment
MAX_TIME = (1 << 31) - 1  # which holds Unix times until 2038
MAX_RATES = 10**8  # the sum of all `coeff`, which keeps any cost within 64 bits

_OPERATION = frozenset({"start_lb", "start_ub", "min_duration", "resources", "successors"})
_USE = frozenset({"resource", "release_time"})
_COMPONENT = frozenset({"type", "train", "operation", "threshold", "coeff", "increment"})
_EVENT = frozenset({"time", "train", "operation"})


class _Fault(Exception):
    """Its place is added on the way out, since naming every place takes longer than reading."""


def read_problem(source: Source) -> Document:
    return _valid_problem(*_opened(source, "The problem"))


def read_solution(source: Source) -> Document:
    return _valid_solution(*_opened(source, "The solution"))


def _opened(source: Source, name: str) -> tuple[Any, str]:
    if isinstance(source, str | os.PathLike):
        return open_document(Path(source)), str(source)
    return dict(source) if isinstance(source, Mapping) else source, name


def open_document(path: Path) -> Any:
    data = unpacked(read_bytes(path, limits.MAX_DOCUMENT_BYTES), str(path), limits.MAX_DOCUMENT_BYTES)
    text = decode(data, str(path))
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {error}.") from None


def _valid_problem(document: Any, where: str) -> Document:
    place = ""
    try:
        _keys(document, {"trains", "objective"}, ("trains", "objective"))
        trains, uses = _list(document, "trains"), 0
        for train, operations in enumerate(trains):
            place = f", train {train}"
            if type(operations) is not list or not operations:
                raise _Fault("a train must be a list of at least one operation.")
        limits.check_limit(where, sum(map(len, trains)), MAX_OPERATIONS, "operations")
        for train, operations in enumerate(trains):
            reached = {0}
            for number, operation in enumerate(operations):
                try:
                    uses += _check_operation(operation, number, len(operations), reached)
                except _Fault:
                    place = f", train {train}, operation {number}"
                    raise
        limits.check_limit(where, uses, MAX_USES, "uses of resources")
        place = ""
        for number, component in enumerate(_list(document, "objective")):
            place = f", objective component {number}"
            _check_component(component, trains)
    except _Fault as fault:
        raise InputError(f"{where}{place}: {fault}") from None
    rates = sum(component.get("coeff", 0) for component in document["objective"])
    limits.check_limit(where, rates, MAX_RATES, "as the sum of all coeff", "Scale the costs down.")
    return dict(document)


def _valid_solution(document: Any, where: str) -> Document:
    place = ""
    try:
        _keys(document, {"objective_value", "events"}, ("events",))
        _number(document, "objective_value", 1 << 62)
        for number, event in enumerate(_list(document, "events")):
            place = f", event {number}"
            _keys(event, _EVENT, _EVENT)
            for key in _EVENT:
                _number(event, key, 1 << 62)
    except _Fault as fault:
        raise InputError(f"{where}{place}: {fault}") from None
    return dict(document)


def _check_operation(operation: Any, number: int, count: int, reached: set[int]) -> int:
    """Returns how many resources it holds."""
    _keys(operation, _OPERATION, ("successors",))
    _number(operation, "start_lb", MAX_TIME)
    _number(operation, "min_duration", MAX_NUMBER)
    if "start_ub" in operation:
        _number(operation, "start_ub", 1 << 64)
    if number not in reached:
        raise _Fault("it is no operation's successor, but only the first may be an entry.")
    successors = _list(operation, "successors")
    if not successors and number < count - 1:
        raise _Fault("it has no successors, but only the last may be an exit.")
    for successor in successors:
        if type(successor) is not int or not number < successor < count:
            raise _Fault(f"the successor {_shown(successor)} is not a later operation of its {count}.")
    reached.update(successors)
    uses = _list(operation, "resources")
    if len(uses) > MAX_HELD:
        raise _Fault(f"{len(uses):,} resources at once is over the limit of {MAX_HELD:,}.")
    for use in uses:
        _keys(use, _USE, ("resource",))
        if len(use) > 1:
            _number(use, "release_time", MAX_NUMBER)
        if type(use["resource"]) is not str:
            raise _Fault(f"the resource {_shown(use['resource'])} must be a name in quotes.")
    return len(uses)


def _check_component(component: Any, trains: list[Any]) -> None:
    _keys(component, _COMPONENT, ("type", "train", "operation"))
    if component["type"] != "op_delay":
        raise _Fault(f'the type is {_shown(component["type"])}, but only "op_delay" exists.')
    _number(component, "train", len(trains) - 1)
    _number(component, "operation", len(trains[component["train"]]) - 1)
    _number(component, "threshold", MAX_TIME)
    for key in ("coeff", "increment"):
        _number(component, key, MAX_NUMBER)


def _keys(item: Any, known: set[str] | frozenset[str], needed: Collection[str]) -> None:
    if type(item) is not dict:
        raise _Fault(f"an object with {', '.join(sorted(needed))} is expected, not {_shown(item)}.")
    if not item.keys() <= known:
        unknown = min(map(str, item.keys() - known))
        raise _Fault(f"unknown key {_shown(unknown)}. {suggest(unknown[:60], sorted(known))}")
    for key in needed:
        if key not in item:
            raise _Fault(f"{key} is missing.")


def _list(item: Document, key: str) -> list[Any]:
    value = item.get(key, [])
    if type(value) is not list:
        raise _Fault(f"{key} must be a list, not {_shown(value)}.")
    return value


def _number(item: Document, key: str, most: int) -> None:
    value = item.get(key, 0)
    if type(value) is not int or not 0 <= value <= most:
        raise _Fault(f"{key} is {_shown(value)}, but must be a whole number from 0 to {most:,}.")


def _shown(value: Any) -> str:
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    text = json.dumps(value, default=repr)
    return text if len(text) <= 40 else f"{text[:37]}..."
