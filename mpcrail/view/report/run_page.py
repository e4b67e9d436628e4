"""What the page of one run shows."""

from typing import Any

import altair as alt

from mpcrail.errors import InputError
from mpcrail.runs.audit import broken_rules
from mpcrail.runs.baselines import installed_plant, plant_of_baselines, with_baselines
from mpcrail.runs.cautions import cautions_of
from mpcrail.runs.explain.timeline import last_time, worst_time
from mpcrail.runs.inspection import depends_on_seed
from mpcrail.runs.made import made_under
from mpcrail.runs.result import Result
from mpcrail.view.charts.diagram import diagram
from mpcrail.view.charts.journeys import Columns, Journeys
from mpcrail.view.charts.loads import loads
from mpcrail.view.charts.maps import Frame, delay_maps, replay
from mpcrail.view.charts.occupation import platforms_chart, station_span
from mpcrail.view.charts.stays import Stays
from mpcrail.view.charts.timelines import cancelled_time, largest_delay, step_times, total_delay
from mpcrail.view.charts.trouble import troubled_line, troubled_span
from mpcrail.view.report import outcome
from mpcrail.view.report.accounts import account
from mpcrail.view.report.passengers import passenger_section

_MAP_WIDTH = 520


def run_page(result: Result) -> dict[str, Any]:
    warnings = []
    try:
        results = with_baselines(result)
    except InputError as error:
        results, warnings = [result], [str(error)]
    baselines = [other.summary for other in reversed(results[:-1])]  # the strongest first
    faults = broken_rules(
        result.scenario, result.graph.events, result.truth, made_under(result.graph.routing)
    )
    if count := result.summary.get("rules_broken"):
        warnings.append(f"The plant broke {count} of the model's rules, first: {next(faults, 'a hold')}.")
    elif baselines and (fault := next(faults, None)):
        warnings.append(
            f"This run breaks a rule that its baselines obey, which flatters it: {fault}. Repeat it."
        )
    plant = plant_of_baselines(result)
    if baselines and not installed_plant(result.summary.get("plant", plant)):
        warnings.append(
            f"The run's plant, {result.summary['plant']}, is not an installed one, so the baselines ran on "
            f"{plant}. For a like comparison, use compare with --plant."
        )
    return {
        "title": result.summary["scenario"],
        "warnings": warnings
        + cautions_of(result)
        + [caution for one in results for caution in outcome.cautions(one)],
        "verdict": outcome.verdict(result.summary, baselines),
        "tiles": outcome.tiles(result.summary, baselines),
        **run_details(results, result),
    }


def run_details(results: list[Result], result: Result) -> dict[str, Any]:
    """Of runs on the same delays, with one of them shown first."""
    journeys = Journeys(result.scenario)
    network, line = journeys.network, troubled_line(journeys, result)
    span = troubled_span(journeys, result, network.lines[line])
    compared = [one for one in results if one is result or one.summary["controller"] == "timetable"]
    divided = next(((one, found) for one in (result, *results) if (found := journeys.regions(one))), None)
    maps = delay_maps(journeys, compared, Frame.around(network), _MAP_WIDTH)
    name = result.summary["controller"]
    now, stays = worst_time(result), Stays(result.scenario, journeys)
    railway = _railway(journeys, results) | {"span": span, "now": now, "shown": results.index(result)}
    optional = {"cancelled": cancelled_time(*results)} if journeys.measures.cancel is not None else {}
    if result.scenario.demand:
        optional["loads"] = loads(result)
    station = stays.troubled_station(result) if stays.platforms else None
    if station is not None:
        there = station_span(journeys, result, station)
        optional["occupation"] = platforms_chart(
            journeys, stays, station, there, {"planned": [], "stays": []}, name
        )
        railway["stays"] = {
            "platforms": stays.platforms,
            "planned": _listed(stays.planned()),
            "actual": [_listed(stays.actual(one)) for one in results],
        }
    return {
        "summary": result.summary,
        "is_random": depends_on_seed(result.scenario),
        "figures": outcome.figures_table(results),
        "disruptions": outcome.disruptions(result.scenario),
        "accounts": [account(journeys, one) for one in results],
        "passengers": passenger_section(result) if result.scenario.demand else None,
        "regions_of": divided and divided[0].summary["controller"],
        "line": line,
        "station": station,
        "network": network,
        "maps": len(maps) if any(one.summary["secondary_delay_s"] for one in compared) else 0,
        "charts": {
            "diagram": diagram(journeys, network.lines[line], span, {"runs": [], "marks": []}, name),
            "replay": replay(journeys, [], divided[1] if divided else {}, alt.param(name="now", value=now)),
            **{f"stations{number}": chart for number, chart in enumerate(maps)},
            "total": total_delay(*results),
            "largest": largest_delay(*results),
            "steps": step_times(result),
            **optional,
        },
        "railway": railway,
    }


def _railway(journeys: Journeys, results: list[Result]) -> dict[str, Any]:
    """What the page's script fills the diagram and the replay from."""
    network, frame = journeys.network, Frame.around(journeys.network)
    return {
        "lines": list(network.lines.values()),
        "sections": [(*edge, network.length(*edge[:2])) for edge in network.graph.edges(data="seconds")],
        "aspect": frame.high / frame.wide,
        "extent": (int(journeys.events.scheduled.min()), max(map(last_time, results))),
        "planned": _listed(journeys.planned),
        "trains": journeys.trains,
        "stations": [name for name, _ in network.named_keys],
        "controllers": [
            {
                "name": one.summary["controller"],
                "delays": _listed(journeys.delays(one)),
                "marks": journeys.marks(one),
            }
            for one in results
        ],
    }


def _listed(columns: Columns) -> dict[str, list[int]]:
    return {name: column.tolist() for name, column in columns.items()}
