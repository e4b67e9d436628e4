"""Writes one hour of the planned timetable, and its network, as the scenario's tables."""

import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

from .activities import TRANSFER_S, Services, arrival, connections_both_ways, departure
from .inputs import Inputs
from .pesp import HOUR_S, Times
from .services import Service

Row = tuple[object, ...]

TIMETABLE_COLUMNS = "train,station,arrival,departure,min_dwell_s,min_run_s,track,next_train,line,type,stops"


def write_tables(folder: Path, inputs: Inputs, services: Services, times: Times) -> None:
    _write(folder / "timetable.csv", TIMETABLE_COLUMNS, _calls(services, times))
    _write(folder / "stations.csv", "station,name,lat,lon,overtaking", _stations(inputs))
    _write(folder / "tracks.csv", "from,to,track,single", _tracks(inputs))
    _write(
        folder / "connections.csv",
        "from_train,to_train,station,min_transfer_s,break_cost_s",
        _connections(inputs, services, times),
    )


def _write(path: Path, header: str, rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


def _clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def _trains(service: Service) -> dict[str, int]:
    """The service's trains of one hour, each with its time after the first."""
    shifts = range(0, HOUR_S, service.line.interval_s)
    return {f"{service.name}-{number}": shift for number, shift in enumerate(shifts, 1)}


def _first_train(service: Service, leg: int, ready: int, times: Times) -> str:
    """The train that is next to leave on that leg at time `ready`, in whichever hour."""
    trains, leaves = _trains(service), times[departure(service, leg)]
    return min(trains, key=lambda train: (leaves + trains[train] - ready) % HOUR_S)


def _calls(services: Services, times: Times) -> Iterator[Row]:
    for service in services.values():
        labels = service.line.name, service.line.type
        for train, shift in _trains(service).items():
            arrives = ""
            for index, leg in enumerate(service.legs):
                leaves = _clock(times[departure(service, index)] + shift)
                dwell = leg.min_dwell_s if index else ""
                stops = "no" if dwell == 0 else ""
                yield train, leg.origin, arrives, leaves, dwell, leg.min_run_s, leg.track, "", *labels, stops
                arrives = _clock(times[arrival(service, index)] + shift)
            ready = times[arrival(service, len(service.legs) - 1)] + shift + service.turnaround_s
            forms = _first_train(services[service.opposite], 0, ready, times)
            yield (
                train,
                service.legs[-1].destination,
                arrives,
                "",
                service.turnaround_s,
                "",
                "",
                forms,
                *labels,
                "",
            )


def _stations(inputs: Inputs) -> Iterator[Row]:
    for point in inputs.points.values():
        yield point.station, point.name, point.lat, point.lon, "yes" if point.overtaking else "no"


def _tracks(inputs: Inputs) -> Iterator[Row]:
    for section in inputs.sections.values():
        if section.tracks == 1:
            yield *section.ends, 1, "yes"
        for pair in range(1, section.tracks // 2 + 1):
            yield *section.ends, pair, "no"
            yield *section.ends[::-1], pair, "no"


def _connections(inputs: Inputs, services: Services, times: Times) -> Iterator[Row]:
    for station, feeder_name, onward_name in connections_both_ways(inputs, services):
        feeder, onward = services[feeder_name], services[onward_name]
        leg = onward.leg_from(station)
        for train, shift in _trains(feeder).items():
            ready = times[arrival(feeder, feeder.leg_to(station))] + shift + TRANSFER_S
            # An hourly line meets only every other train of a half-hourly feeder.
            if (times[departure(onward, leg)] - ready) % onward.line.interval_s < feeder.line.interval_s:
                # Breaking it costs the passengers' wait for the onward line's next train.
                yield (
                    train,
                    _first_train(onward, leg, ready, times),
                    station,
                    TRANSFER_S,
                    onward.line.interval_s,
                )
