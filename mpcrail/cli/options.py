"""Arguments that several commands share."""

from typing import Annotated, Any

from cyclopts import Parameter

ScenarioName = Annotated[str, Parameter(help="A built-in name, a scenario.toml, or its folder.")]
Json = Annotated[bool, Parameter(help="Print one JSON document and nothing else.")]
Settings = Annotated[
    list[str] | None,
    Parameter(
        name="--set", help="Change a value of scenario.toml, as random_delays.share=0.2. May be repeated."
    ),
]
Close = Annotated[
    list[str] | None,
    Parameter(
        help='Close the line between two neighbouring stations, as "Herent:Louvain 07:00-09:00". '
        'With "Herent>Louvain", in that direction only. May be repeated.'
    ),
]


def with_close(values: dict[str, Any], close: list[str] | None) -> dict[str, Any]:
    """All these closures go together, and with each that --set gives."""
    if not close:
        return values
    given = values.get("close", [])
    others = given if isinstance(given, list) else [given]
    joined = ["; ".join([str(one), *close]) for one in others] or ["; ".join(close)]
    return {**values, "close": joined if joined[1:] else joined[0]}


def parse_settings(settings: list[str] | None) -> dict[str, object]:
    from mpcrail.errors import InputError

    values = {}
    for setting in settings or ():
        key, equals, text = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting!r} has no value. Write it as random_delays.share=0.2.")
        values[key.strip()] = parse_value(text.strip())
    return values


def parse_value(text: str) -> object:
    """As TOML reads it, except that text needs no quotes. 8841673_2 is a name, and no number."""
    import tomllib

    if text.replace("_", "").isdecimal() and "_" in text:
        return text
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        return text
    return value if isinstance(value, str | int | float) else text
