"""The report's charts as functions. Each returns an Altair chart, which shows in a notebook and
saves with `.save("name.svg")`, or as .pdf or .png. The names in `__all__` are the public API.
"""

from mpcrail.view.charts.diagram import time_distance
from mpcrail.view.charts.explanations import explanation
from mpcrail.view.charts.horizons import horizons
from mpcrail.view.charts.loads import loads
from mpcrail.view.charts.maps import network_map, station_delays
from mpcrail.view.charts.occupation import occupation
from mpcrail.view.charts.sweeps import by_seed, front, reduction, step_time_distribution
from mpcrail.view.charts.timelines import cancelled_time, largest_delay, step_times, total_delay

__all__ = [
    "by_seed",
    "cancelled_time",
    "explanation",
    "front",
    "horizons",
    "largest_delay",
    "loads",
    "network_map",
    "occupation",
    "reduction",
    "station_delays",
    "step_time_distribution",
    "step_times",
    "time_distance",
    "total_delay",
]
