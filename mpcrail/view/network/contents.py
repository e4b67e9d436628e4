"""A scenario's sections, stations and doubts, as the page lists them."""

from collections import Counter, defaultdict
from itertools import pairwise
from typing import NamedTuple

import networkx as nx
import numpy as np

from mpcrail.formats.output import csv_text
from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Link, link_of
from mpcrail.model.railway import Platform, Scenario, Station, Track, TrackMap
from mpcrail.view.charts.layout import complete, lay_out, project

SIZE = 1000  # of the map's longer side


class Section(NamedTuple):
    ends: tuple[int, int]
    tracks: int
    kind: str  # single, double or multiple
    headway_s: int
    runs: int
    how: str


class Place(NamedTuple):
    station: Station
    name: str
    x: float
    y: float
    calls: int
    platform_count: int
    platforms: str
    turning: str
    overtaking: str
    turnarounds: str


class Question(NamedTuple):
    stations: list[int]
    title: str
    text: str
    option: str
    table: str


class Contents:
    def __init__(self, scenario: Scenario, account: Account, given: str) -> None:
        self._given = given  # how all became known that the account does not mention
        self._scenario, self._learned = scenario, account.learned
        self._calls = Counter(call.station for train in scenario.trains for call in train.calls)
        self._number = {key: number for number, (key, _) in enumerate(self._calls.most_common())}
        self._graph = nx.empty_graph(len(self._number))
        self.sections = self._sections()
        self.places = self._places()
        self.questions = self._questions(account)

    def _sections(self) -> list[Section]:
        scenario, known = self._scenario, TrackMap(self._scenario)
        runs: Counter[Link] = Counter()
        tracks: dict[Link, set[Track]] = defaultdict(set)
        for train in scenario.trains:
            for here, there in pairwise(train.calls):
                link = link_of(here.station, there.station)
                if not runs[link]:
                    self._graph.add_edge(*map(self._number.get, link), seconds=max(here.min_run_s, 1))
                runs[link] += not here.coupled_with
                tracks[link].add(known.of_run(here, there))
        listed = {link_of(*track[:2]) for track in scenario.tracks}
        for track in (one for one in scenario.tracks if link_of(*one[:2]) in runs):
            if not any(one.single and one.track == track.track for one in tracks[link_of(*track[:2])]):
                tracks[link_of(*track[:2])].add(track)
        return [
            Section(
                (self._number[link[0]], self._number[link[1]]),
                len(found),
                "multiple"
                if len(found) > 2
                else "single"
                if [t.single for t in found] == [True]
                else "double",
                min(track.headway_s or scenario.headway_s for track in found),
                runs[link],
                self._learned.get(
                    ("section", *link), self._given if link in listed else "the timetable's runs"
                ),
            )
            for link, found in sorted(tracks.items())
        ]

    def _places(self) -> list[Place]:
        scenario, learned = self._scenario, self._learned
        stations = [scenario.stations.get(key) or Station(key) for key in self._number]
        points = complete(self._graph, project(np.array([(one.lon, one.lat) for one in stations], float)))
        self.is_geographic = not np.isnan(points).any()
        points = (points if self.is_geographic else lay_out(self._graph)) * (1, -1)
        points = (points - points.min(axis=0)) * SIZE / max(np.ptp(points, axis=0).max(), 1e-9)
        platforms: dict[str, list[Platform]] = defaultdict(list)
        for platform in scenario.platforms:
            platforms[platform.station].append(platform)
        turns = Counter(train.calls[-1].station for train in scenario.trains if train.next_train)
        return [
            Place(
                one,
                one.name or key,
                round(x, 2),
                round(y, 2),
                self._calls[key],
                len(platforms[key]),
                self._describe(platforms[key]),
                f"yes ({learned.get(('turning', key), self._given)})" if one.turning else "no",
                f"{'yes' if one.overtaking else 'no'} ({learned.get(('overtaking', key), self._given)})",
                f"{turns[key]} ({learned.get(('turnarounds', key), self._given)})" if turns[key] else "none",
            )
            for key, one, (x, y) in zip(self._number, stations, points.tolist(), strict=True)
        ]

    def _describe(self, platforms: list[Platform]) -> str:
        groups = defaultdict(list)
        for one in platforms:
            name = one.platform if one.stopping else f"{one.platform} through"
            groups[self._learned.get(("platform", *one[:2]), self._given)].append(name)
        return "; ".join(f"{', '.join(names)} ({how})" for how, names in groups.items()) or "unlimited"

    def _questions(self, account: Account) -> list[Question]:
        """The weightiest first. One doubt about neighbouring sections is asked once."""
        doubts = [one for one in account.doubts if all(key in self._number for key in one.stations)]
        related = nx.Graph((n, (one.text, key)) for n, one in enumerate(doubts) for key in one.stations)
        groups = [
            [doubts[n] for n in sorted(n for n in part if isinstance(n, int))]
            for part in nx.connected_components(related)
        ]
        questions = []
        for group in sorted(groups, key=lambda group: -max(one.weight for one in group) * len(group) ** 0.5):
            mentions = Counter(self._number[key] for one in group for key in one.stations)
            ends = [number for number, count in mentions.items() if count == 1] or [*mentions]
            rows = [row for one in group for row in one.rows]
            title = " - ".join(self.places[number].name for number in ends[:4])
            table = csv_text([*rows[0]], ([*row.values()] for row in rows))
            questions.append(Question([*mentions], title, group[0].text, group[0].option, table))
        return questions
