"""Writes the tables of `utrecht-den-bosch`: `python -m mpcrail.scenarios.utrecht_den_bosch.generate`.

The points, the services and the least dwells are those of Kecman et al. (2012), section 6. Distances,
speeds, block lengths and clock times are chosen here.
"""

import csv
from collections.abc import Iterable, Iterator, Sequence
from itertools import pairwise, product
from math import ceil
from pathlib import Path
from typing import NamedTuple

Row = Sequence[object]

NAMES = {
    "Ut": "Utrecht Centraal",
    "Utl": "Utrecht Lunetten",
    "Ln": "Lunetten freight",
    "Htn": "Houten",
    "Cl": "Culemborg",
    "Gdm": "Geldermalsen",
    "Zbm": "Zaltbommel",
    "Ozbm": "Oud Zaltbommel",
    "Mbh": "Hedel",
    "Htda": "Diezebrug junction",
    "Ht": "Den Bosch",
    "Hto": "Den Bosch Oost",
}
MAIN = ("Ut", "Utl", "Ln", "Htn", "Cl", "Gdm", "Zbm", "Ozbm", "Mbh", "Htda", "Ht")
BRANCH = ("Hto", "Htda", "Ht")
MAIN_KM = (3.6, 1.3, 2.5, 10.5, 7.8, 8.7, 2.1, 5.4, 5.0, 1.1)
KM = {frozenset(ends): km for ends, km in zip(pairwise(MAIN), MAIN_KM, strict=True)}
KM[frozenset(BRANCH[:2])] = 1.2
NOT_HALTS = ("Ut", "Gdm", "Ht", "Hto")  # Geldermalsen has loops, and the others end the area
# With right-hand running, a train from the branch crosses the northbound track to join the southbound.
CROSSINGS = (("Htda", "from Hto", "to Mbh"), ("Htda", "from Hto", "from Mbh"))

BLOCK_KM = 1.3
RELEASE_S = 30  # as in scenario.toml
SUPPLEMENT = 0.07
STEP_S = 6
HALT_DWELL_S, STATION_DWELL_S = 60, 120
OVERTAKEN_DWELL_S = 330


class Stock(NamedTuple):
    km_per_hour: int
    starting_loss_s: int
    braking_loss_s: int
    stops: tuple[str, ...]


STOCK = {
    "intercity": Stock(130, 55, 40, ("Ut", "Ht")),
    "regional": Stock(120, 35, 30, ("Ut", "Utl", "Htn", "Cl", "Gdm", "Zbm", "Ht", "Hto")),
}


class Service(NamedTuple):
    line: str
    type: str
    route: tuple[str, ...]
    minutes: tuple[float, ...]  # of its first departure, in each half hour


SERVICES = (
    Service("IC-Ut-Ht", "intercity", MAIN, (0, 15)),
    Service("R-Ut-Ht", "regional", MAIN, (4.5,)),
    Service("R-Ut-Gdm", "regional", MAIN[:6], (19.5,)),
    Service("IC-Ht-Ut", "intercity", MAIN[::-1], (9, 24)),
    Service("R-Ht-Ut", "regional", MAIN[::-1], (2.5,)),
    Service("R-Gdm-Ut", "regional", MAIN[5::-1], (8.5,)),
    Service("IC-Hto-Ht", "intercity", BRANCH, (6,)),
    Service("R-Hto-Ht", "regional", BRANCH, (20.5,)),
    Service("IC-Ht-Hto", "intercity", BRANCH[::-1], (12,)),
    Service("R-Ht-Hto", "regional", BRANCH[::-1], (27,)),
)


def least_run_s(kind: str, here: str, there: str) -> int:
    stock = STOCK[kind]
    losses = stock.starting_loss_s * (here in stock.stops) + stock.braking_loss_s * (there in stock.stops)
    return ceil(3600 * KM[frozenset((here, there))] / stock.km_per_hour + losses)


def blocks(here: str, there: str) -> int:
    return max(round(KM[frozenset((here, there))] / BLOCK_KM), 1)


def headway_s(ahead: str, here: str, there: str) -> int:
    """The time of the train ahead over two adjacent blocks, or over the only one, and the release time."""
    count = blocks(here, there)
    return ceil(least_run_s(ahead, here, there) * min(count, 2) / count) + RELEASE_S


def dwells_s(kind: str, point: str) -> tuple[int, int]:
    """The least and the planned dwell on the way."""
    if point not in STOCK[kind].stops:
        return 0, 0
    return (STATION_DWELL_S, OVERTAKEN_DWELL_S) if point == "Gdm" else (HALT_DWELL_S, HALT_DWELL_S)


def calls(name: str, service: Service, time: int) -> Iterator[Row]:
    for place, (here, there) in enumerate(pairwise(service.route)):
        least_dwell, dwell = dwells_s(service.type, here) if place else ("", 0)
        run = least_run_s(service.type, here, there)
        labels = ("", "") if place else (service.line, service.type)
        stops = "" if here in STOCK[service.type].stops or not place else "no"
        yield name, here, clock(time) if place else "", clock(time + dwell), least_dwell, run, *labels, stops
        time += dwell + STEP_S * ceil(run * (1 + SUPPLEMENT) / STEP_S)
    yield name, service.route[-1], clock(time), "", "", "", "", "", ""


def clock(seconds: int) -> str:
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def timetable() -> Iterator[Row]:
    for service in SERVICES:
        for number, minute in enumerate(service.minutes, 1):
            name = f"{service.line}-{number}" if len(service.minutes) > 1 else service.line
            yield from calls(name, service, 7 * 3600 + round(60 * minute))


def tables() -> dict[str, tuple[str, Iterable[Row]]]:
    sections = dict.fromkeys(ends for service in SERVICES for ends in pairwise(service.route))
    return {
        "timetable": ("train,station,arrival,departure,min_dwell_s,min_run_s,line,type,stops", timetable()),
        "stations": (
            "station,name,halt",
            [(point, name, "no" if point in NOT_HALTS else "yes") for point, name in NAMES.items()],
        ),
        "tracks": ("from,to,blocks", [(*ends, blocks(*ends)) for ends in sections]),
        "crossings": ("station,route,other_route", CROSSINGS),
        "headways": (
            "from,to,ahead,behind,headway_s",
            [
                (*ends, *pair, headway_s(pair[0], *ends))
                for ends in sections
                for pair in product(STOCK, STOCK)
            ],
        ),
    }


def generate(folder: Path) -> None:
    for title, (header, rows) in tables().items():
        with (folder / f"{title}.csv").open("w", encoding="utf-8", newline="") as file:
            csv.writer(file, lineterminator="\n").writerows([header.split(","), *rows])


if __name__ == "__main__":
    generate(Path(__file__).parent)
