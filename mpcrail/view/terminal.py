"""Results in the terminal."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from mpcrail.model.units import format_clock
from mpcrail.runs.cautions import cautions_of
from mpcrail.runs.explain.recovery import recovery_of
from mpcrail.runs.inspection import Inspection
from mpcrail.runs.measures import MEASURE_COUNTS
from mpcrail.runs.result import Result
from mpcrail.view.sentences import Wording, clock, counted, recovery_text
from mpcrail.view.text import elapsed, minutes, percent, plain

MOST_CONFLICTS = 10
MOST_MEASURES = 20


def say(text: str, style: str = "", *, stderr: bool = False) -> None:
    Console(stderr=stderr).print(Text(plain(text), style), soft_wrap=True)


def show_pairs(title: str, pairs: Mapping[str, str]) -> None:
    say(title, "bold")
    table = Table(box=None, show_header=False)
    for name, value in pairs.items():
        table.add_row(Text(name, "dim"), Text(plain(value)))
    Console().print(table)


def show_run(result: Result, out: Path | None) -> None:
    summary, has_measures = result.summary, result.scenario.measures.any
    steps = f"{summary['steps']:,}"
    if summary["steps_proven_optimal"] or summary["steps_unproven"]:
        steps += f", of which {summary['steps_proven_optimal']:,} proven optimal"
    reorderings = f"{summary['reorders']:,}"
    if summary["orders_overruled"]:
        reorderings += f"; the plant overruled {summary['orders_overruled']:,} that it could not follow"
    show_pairs(
        f"{summary['scenario']} under {summary['controller']}, seed {summary['seed']}",
        {
            "Events": f"{summary['events']:,}",
            f"Cost ({summary['objective']})": minutes(summary["cost_s"]),
            **(_passengers(summary) if "passengers" in summary else {}),
            "Total delay": f"{minutes(summary['total_delay_s'])} over all events, of which "
            f"{minutes(summary['unavoidable_delay_s'])} unavoidable",
            **({"Cancelled running time": minutes(summary["cancelled_s"])} if has_measures else {}),
            "Arrival delay": minutes(summary["arrival_delay_s"]),
            "Largest delay": minutes(summary["max_delay_s"]),
            "Arrivals under 3 min late": _punctuality(summary),
            "Reorderings": reorderings,
            "Broken connections": f"{summary['broken_connections']:,}",
            **({title: f"{summary[key]:,}" for title, key in MEASURE_COUNTS.items()} if has_measures else {}),
            **({"Holds set or lifted": f"{summary['holds']:,}"} if summary.get("holds") else {}),
            "Steps": steps,
            "Step time": f"{elapsed(summary['step_time_mean_s'])} on average, "
            f"{elapsed(summary['step_time_max_s'])} at most",
        },
    )
    if has_measures:
        _show_measures(result)
    if out:
        say(f"Wrote {out}")


def _passengers(summary: Mapping[str, Any]) -> dict[str, str]:
    served, delay = summary["passengers"], summary["passenger_delay_s"]
    return {
        "Passenger delay": f"{minutes(delay)}, or {delay / max(served, 1):,.0f} s a person",
        "Passengers": f"{served:,}, of whom {summary['passengers_late_5min']:,} were 5 min late or more and "
        f"{summary['passengers_stranded']:,} stranded"
        + f"; {summary['passengers_unserved']:,} more have no train"
        * bool(summary["passengers_unserved"]),
    }


def _punctuality(summary: Mapping[str, Any]) -> str:
    text = f"{percent(summary['punctuality_3min'])}% of {summary['arrivals']:,} planned at stops"
    return text + f"; {summary['arrivals_cancelled']:,} cancelled" * bool(summary["arrivals_cancelled"])


def _show_measures(result: Result) -> None:
    """Where there are too many, cancellations and turns have the room first."""
    if recovery := recovery_of(result):
        say(recovery_text(recovery))
    records, wording = [one.record for one in result._taken], Wording(result.scenario)
    shown = set(sorted(records, key=lambda one: one.measure not in ("cancel", "turn"))[:MOST_MEASURES])
    if records:
        say("Measures, by scheduled time", "bold")
    for one in filter(shown.__contains__, records):
        decided = "" if one.decided_s is None else f" Decided at {clock(one.decided_s)}."
        say(f" {clock(one.scheduled_s)}  {wording.measure(one)}{decided}")
    if len(records) > len(shown):
        say(f" And {len(records) - len(shown):,} more. With --out, measures.csv lists all.", "dim")


def warn_of_run(result: Result) -> None:
    for caution in cautions_of(result):
        say(f"Warning: {caution}", "yellow", stderr=True)
    fallbacks = [step for step in result.step_records if step.fallback]
    if fallbacks:
        say(
            f"Warning: {len(fallbacks)} of {len(result.step_records)} steps kept the last good plan. "
            f"First, at {format_clock(fallbacks[0].time_s)}: {fallbacks[0].fallback}. --strict stops there.",
            "yellow",
            stderr=True,
        )


def show_inspection(inspection: Inspection) -> None:
    show_pairs(f"{inspection.name} is valid", inspection.contents)
    for caution in inspection.cautions:
        say(f"Warning: {caution}", "yellow", stderr=True)
    if not inspection.conflicts:
        say("Undisturbed, every train can run on time.", "green")
        return
    say(
        f"Warning: {counted(len(inspection.conflicts), 'conflict')} will delay trains. As scheduled:",
        "yellow",
    )
    for conflict in inspection.conflicts[:MOST_CONFLICTS]:
        say(f"  {conflict}")
