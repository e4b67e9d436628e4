"""A timetable's analysis and a network's regions in the terminal."""

from collections.abc import Iterable, Sequence
from itertools import groupby
from typing import Any

from rich.console import Console
from rich.table import Table
from rich.text import Text

from mpcrail.maxplus.tight_spots import TRIAL_DELAY_S
from mpcrail.model.units import format_clock
from mpcrail.view.terminal import say, show_pairs
from mpcrail.view.text import minutes, plain

MOST_ROWS = 10
MOST_STATIONS = 40
Record = dict[str, Any]


def show_analysis(analysis: Record) -> None:
    if analysis["cycle_time_s"] is None:
        say(f"{analysis['scenario']} is not periodic, so it has no cycle time.", "bold")
    else:
        _show_stability(analysis)
    if analysis["conflicts"]:
        say(f"Warning: {analysis['conflicts']:,} buffers are negative. `mpcrail check` names them.", "yellow")
    _show_table(
        "Tight spots, by the delay that they pass on",
        ("Kind", "First", "Then", "Slack", "Knock-on"),
        (_spot(arc, analysis["period_s"]) for arc in analysis["tight_spots"][:MOST_ROWS]),
    )
    if analysis["tight_spots"]:
        say(
            "Knock-on is the delay of all later events, added up, "
            f"if the first train is {TRIAL_DELAY_S // 60} min "
            "late there and no order changes.",
            "dim",
        )
    touchy = sorted(
        analysis["recovery_times"],
        key=lambda row: (-row["knock_on_s"], row["others_s"] is None, row["others_s"]),
    )
    _show_table(
        f"Trains that do most harm to others by starting {TRIAL_DELAY_S // 60} min late",
        ("Train", "Made up by its end", "Harmless to others", "Then delays", "Knock-on"),
        map(_recovery, touchy[:MOST_ROWS]),
    )


def _show_stability(analysis: Record) -> None:
    margin, sizes = analysis["stability_margin_s"], analysis["component_sizes"]
    verdict = "stable" if margin > 0 else "critical: a delay may never fade" if margin == 0 else "unstable"
    show_pairs(
        f"{analysis['scenario']} is {verdict}",
        {
            "Period": minutes(analysis["period_s"]),
            "Minimum cycle time": minutes(analysis["cycle_time_s"]),
            "Stability margin": minutes(margin),
            "Events a period": f"{analysis['events']:,}",
            "Strongly connected components": f"{len(sizes):,}, the largest of {sizes[0]:,} events",
        },
    )
    circuit = analysis["critical_circuit"]
    legs = [(train, list(arcs)) for train, arcs in groupby(circuit, lambda arc: arc["to"]["train"])]
    _show_table(
        f"Critical circuit: {minutes(sum(arc['least_s'] for arc in circuit))} "
        f"in {sum(arc['periods'] for arc in circuit)} period(s)",
        ("Train", "From", "To", "Least time"),
        (
            (
                train,
                arcs[0]["to"]["name"],
                arcs[-1]["to"]["name"],
                minutes(sum(a["least_s"] for a in arcs)),
            )
            for train, arcs in legs
        ),
    )


def _spot(arc: Record, period_s: int | None) -> tuple[str, ...]:
    knock_on = "grows" if arc["knock_on_s"] is None else minutes(arc["knock_on_s"])
    events = (_event(arc[end], period_s) for end in ("from", "to"))
    return arc["kind"], *events, minutes(arc["slack_s"]), knock_on


def _event(event: Record, period_s: int | None) -> str:
    """A periodic timetable's times are within its period."""
    time = format_clock(event["scheduled_s"])
    time = f"xx{time[2:]}" if period_s and period_s <= 3600 else time
    return (
        f"{event['train']} {'reaches' if event['kind'] == 'arrival' else 'leaves'} {event['name']} at {time}"
    )


def _recovery(row: Record) -> tuple[str, ...]:
    if row["others_s"] is None:
        return row["train"], minutes(row["own_s"]), "any", "", minutes(0)
    return (
        row["train"],
        minutes(row["own_s"]),
        minutes(row["others_s"]),
        f"{row['first_hit']} at {row['name']}",
        minutes(row["knock_on_s"]),
    )


def show_partition(partition: Record) -> None:
    show_pairs(
        f"{partition['scenario']} under {partition['controller']}",
        {
            "Regions": f"{len(partition['regions']):,}",
            "Groups of tracks that cannot be split": f"{partition['groups']:,}",
            "Constraints between regions": f"{partition['cut_constraints']:,}",
            "Objective": f"{partition['objective']:,g}{', proven optimal' if partition['proven'] else ''}",
        },
    )
    rows = []
    for region in partition["regions"]:
        stations = list(dict.fromkeys(station for track in region["tracks"] for station in track[:2]))
        listed = ", ".join(stations[:MOST_STATIONS]) + (", ..." if len(stations) > MOST_STATIONS else "")
        rows.append((region["name"], f"{len(region['tracks']):,}", f"{region['constraints']:,}", listed))
    _show_table("Regions", ("Region", "Tracks", "Constraints", "Stations"), rows)


def _show_table(title: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(*columns, box=None, header_style="dim")
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    if table.row_count:
        say("")
        say(title, "bold")
        Console().print(table)
