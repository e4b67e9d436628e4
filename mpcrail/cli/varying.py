"""`mpcrail vary`."""

import shlex
from pathlib import Path

from mpcrail.cli.options import ScenarioName
from mpcrail.errors import InputError


def vary_command(
    scenario: ScenarioName,
    /,
    *,
    out: Path,
    shift: list[str] | None = None,
    add: list[str] | None = None,
    drop: list[str] | None = None,
) -> None:
    """Shift, add or drop trains or lines, and say which new conflicts that makes.

    Parameters
    ----------
    out
        A folder for the variant: new, empty, or an earlier variant's.
    shift
        A train or a line, and how much later it runs, as IC=3min or 201=-90s. May be repeated.
    add
        A train or a line, and how much later a copy of it runs, as IC=30min. May be repeated.
    drop
        A train or a line to take out. May be repeated.
    """
    from mpcrail.formats.plain import write_scenario
    from mpcrail.plugins.registry import load_scenario, scenario_path
    from mpcrail.study.varying import make_variant
    from mpcrail.view.terminal import say

    source = scenario_path(scenario).resolve()
    if out.resolve() == (source if source.is_dir() else source.parent):
        raise InputError(f"{out} holds the scenario itself. Name another folder for the variant.")
    first = load_scenario(scenario)
    varied = make_variant(first, _spans("--shift", shift), _spans("--add", add), drop or (), None)
    write_scenario(varied.scenario, out)
    variant = varied.scenario
    say(f"{variant.name}: {len(variant.trains):,} trains, where there were {len(first.trains):,}", "bold")
    if not varied.new_conflicts:
        say("It makes no new conflict.", "green")
    for line in varied.warnings():
        say(line, "yellow")
    if varied.conflicts_gone:
        say(f"Conflicts that are gone: {varied.conflicts_gone:,}.")
    say(f"Wrote {out}. To try it: mpcrail compare {shlex.join([scenario, str(out)])} --seeds 30")


def _spans(flag: str, texts: list[str] | None) -> dict[str, str]:
    spans: dict[str, str] = {}
    for text in texts or ():
        name, equals, span = text.rpartition("=")
        if not equals:
            raise InputError(f"{flag} {text!r} has no time. Write a train or a line and a time, as IC=3min.")
        if name.strip() in spans:
            raise InputError(f"{flag} names {name.strip()!r} twice. Give it once, or vary the variant again.")
        spans[name.strip()] = span
    return spans
