"""The railway behind a window: `observation.graph`, the columns of its arrays, measures and estimates."""

from mpcrail.control.estimators import Naive, delay_sizes, overdue_processes, place_risks
from mpcrail.model.alone import times_alone
from mpcrail.model.arrays import BREAK_COST, ENTER, FEEDER, FROM, LEAVE, ONWARD, PARTNER, RESOURCE, SIDE, TO
from mpcrail.model.closures import end_at
from mpcrail.model.graph import EventGraph
from mpcrail.model.railway import Track, TrackMap
from mpcrail.model.resources import TrackKey
from mpcrail.model.settings import Measures, RandomDelays
from mpcrail.model.units import format_duration, parse_minutes
from mpcrail.solve.choices.problem import Candidate
from mpcrail.window.stock.contingency import best_contingency_plan, waits_at_closures
from mpcrail.window.stock.fitting import adopted, moved
from mpcrail.window.window import measures_of

__all__ = [
    "BREAK_COST",
    "ENTER",
    "FEEDER",
    "FROM",
    "LEAVE",
    "ONWARD",
    "PARTNER",
    "RESOURCE",
    "SIDE",
    "TO",
    "Candidate",
    "EventGraph",
    "Measures",
    "Naive",
    "RandomDelays",
    "Track",
    "TrackKey",
    "TrackMap",
    "adopted",
    "best_contingency_plan",
    "delay_sizes",
    "end_at",
    "format_duration",
    "measures_of",
    "moved",
    "overdue_processes",
    "parse_minutes",
    "place_risks",
    "times_alone",
    "waits_at_closures",
]
