"""A run's outcome against its baselines, in plain words and a few figures."""

from collections.abc import Callable
from typing import Any

from mpcrail.kernels.compiled import NONE
from mpcrail.model.arrays import BREAK_COST
from mpcrail.model.railway import Scenario
from mpcrail.plans.costing import missed_connections
from mpcrail.runs.explain.recovery import recovery_of
from mpcrail.runs.measures import MEASURE_COUNTS
from mpcrail.runs.result import Result
from mpcrail.study.tables import Table
from mpcrail.view.sentences import Wording, clock, counted
from mpcrail.view.text import elapsed, minutes, percent

Summary = dict[str, Any]

BASELINE_WORDS = {
    "timetable": "the timetable's order",
    "fcfs": "first come, first served",
    "dispatcher": "a dispatcher's rules",
}


def _in_minutes(key: str) -> Callable[[Summary], str]:
    return lambda summary: f"{summary[key] / 60:,.1f}"


def _punctuality(summary: Summary) -> str:
    return percent(summary["punctuality_3min"])


MOST_NOTICES = 8
_DELAY = "delay, as the objective counts it"
_CANCELLED = "Cancelled running time (min)"
_FIGURES: dict[str, Callable[[Summary], str]] = {
    "Cost (min)": _in_minutes("cost_s"),
    "Total delay, over all events (min)": _in_minutes("total_delay_s"),
    _CANCELLED: _in_minutes("cancelled_s"),
    "Secondary delay (min)": _in_minutes("secondary_delay_s"),
    "Arrival delay (min)": _in_minutes("arrival_delay_s"),
    "Largest delay (min)": _in_minutes("max_delay_s"),
    "Arrivals under 3 min late (%)": _punctuality,
    "Reorderings": lambda summary: f"{summary['reorders']:,}",
    "Broken connections": lambda summary: f"{summary['broken_connections']:,}",
}
_PASSENGERS: dict[str, Callable[[Summary], str]] = {
    "Passenger delay (min)": _in_minutes("passenger_delay_s"),
    "People 5 min late or more": lambda summary: f"{summary['passengers_late_5min']:,}",
    "People stranded": lambda summary: f"{summary['passengers_stranded']:,}",
}


def cost_parts(result: Result) -> dict[str, float]:
    """The prices that a run paid, and the rest of its cost, which is the objective."""
    graph = result.graph
    broken = graph.arrays.connections[missed_connections(graph, result.truth.actual), BREAK_COST]
    prices = {
        "prices of measures": graph.costs.in_seconds(graph.routing.price),
        "prices of broken connections": int(broken[broken != NONE].sum()),
        "prices of reorderings": (result.scenario.objective.reorder_cost or 0) * result.summary["reorders"],
    }
    return {_DELAY: result.summary["cost_s"] - sum(prices.values()), **prices}


def disruptions(scenario: Scenario) -> list[str]:
    """Its closures and speed restrictions, by their start."""
    notices = sorted(scenario.closures + scenario.speed_restrictions, key=lambda notice: notice.start)
    sentences = list(map(Wording(scenario).notice, notices[:MOST_NOTICES]))
    return sentences + [f"There were {len(notices) - MOST_NOTICES:,} more."] * (len(notices) > MOST_NOTICES)


def figures_table(results: list[Result]) -> Table:
    summaries = [result.summary for result in results]
    has_measures = results[0].scenario.measures.any
    rows = [
        [title, *map(cell, summaries)]
        for title, cell in _FIGURES.items()
        if has_measures or title != _CANCELLED
    ]
    if results[0].scenario.demand:
        rows[1:1] = [[title, *map(cell, summaries)] for title, cell in _PASSENGERS.items()]
    parts = [cost_parts(result) for result in results]
    if any(seconds for one in parts for name, seconds in one.items() if name != _DELAY):
        named = [name for name in parts[0] if any(one[name] for one in parts)]
        rows[1:1] = [
            [f"of which {name} (min)", *(f"{one[name] / 60:,.1f}" for one in parts)] for name in named
        ]
    if has_measures:
        rows += [[title, *(f"{one[key]:,}" for one in summaries)] for title, key in MEASURE_COUNTS.items()]
    if recoveries := list(filter(None, map(recovery_of, results))):
        cells = (f"{'' if one.is_complete else 'at least '}{one.seconds / 60:,.1f}" for one in recoveries)
        rows.append(["Timetable back after the closure (min)", *cells])
    return Table("", ["", *(summary["controller"] for summary in summaries)], rows)


def verdict(own: Summary, baselines: list[Summary]) -> list[str]:
    """The cost first, since it charges for broken connections; then the total delay, if that differs."""
    name, everyone = own["controller"], [own, *baselines]
    if not any(one["total_delay_s"] or one["cost_s"] or one.get("cancelled_s") for one in everyone):
        return [f"Under {name}, every train ran on time."]
    sentences = [
        f"Under {name}, the cost was {minutes(own['cost_s'])}{_against(own, baselines[:1], 'cost_s')}."
    ]
    if baselines[1:]:
        sentences.append(f"It was{_against(own, baselines[1:], 'cost_s').removeprefix(':')}.")
    if "cancelled_s" in own:
        return [
            *sentences,
            f"The cost is the objective ({own['objective']}) plus the prices of broken connections and of "
            f"measures. The total delay was {minutes(own['total_delay_s'])}, and "
            f"{minutes(own['cancelled_s'])} of running time was cancelled.",
        ]
    if any(summary["cost_s"] != summary["total_delay_s"] for summary in everyone):
        sentences.append(
            f"The cost is the objective ({own['objective']}) plus any broken connections. The total delay "
            f"was {minutes(own['total_delay_s'])}{_against(own, baselines[:1], 'total_delay_s')}."
        )
    return [
        *sentences,
        f"Of the delay, {minutes(own['unavoidable_delay_s'])} was unavoidable: "
        "the trains would have had it even with the railway to themselves.",
    ]


def tiles(own: Summary, baselines: list[Summary]) -> list[tuple[str, str]]:
    """A figure, and what it is."""
    changes = [
        (_signed(own["cost_s"], other["cost_s"]), f"against {other['controller']}") for other in baselines
    ]
    return [
        (minutes(own["cost_s"]), "cost"),
        *changes,
        (f"{_punctuality(own)}%", "of planned arrivals at stops under 3 min late"),
        *([(minutes(own["cancelled_s"]), "of running time cancelled")] if "cancelled_s" in own else []),
        (elapsed(own["step_time_max_s"]), f"longest of {counted(own['steps'], 'step')}"),
    ]


def cautions(result: Result) -> list[str]:
    fallbacks = [step for step in result.step_records if step.fallback]
    if not fallbacks:
        return []
    return [
        f"In {len(fallbacks):,} of {counted(len(result.step_records), 'step')} the last good plan stayed, so "
        f"the figures of {result.summary['controller']} are not its own alone. "
        f"First, at {clock(fallbacks[0].time_s)}: "
        f"{fallbacks[0].fallback}"
    ]


def _against(own: Summary, baselines: list[Summary], key: str) -> str:
    parts = [
        f"{_compared(own[key], other[key])} {BASELINE_WORDS[other['controller']]}" for other in baselines
    ]
    return f": {', and '.join(parts)}" if parts else ""


def _compared(own: float, other: float) -> str:
    if own == other:
        return "the same as with"
    return f"{_gap(own, other)} {'less' if own < other else 'more'} than with"


def _signed(own: float, other: float) -> str:
    return "the same" if own == other else ("\N{MINUS SIGN}" if own < other else "+") + _gap(own, other)


def _gap(own: float, other: float) -> str:
    """As a share of the other, unless that would round to nothing, to all, or divide by zero."""
    share = abs(own - other) / other if other else 0
    is_telling = share >= 0.0005 and not (own and f"{share:.1%}" == "100.0%" and own < other)
    seconds = abs(own - other)
    return f"{share:,.1%}" if is_telling else minutes(seconds) if seconds >= 60 else f"{seconds:g} s"
