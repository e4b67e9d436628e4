"""Score what the importer infers for Belgium against what it was not told.

    python -m benchmarks.real_data.inference DATA_FOLDER

Tracks are scored against Infrabel's counts, and turnarounds against the feed's block_id and platforms.
"""

import argparse
import copy
import random
from collections import Counter, defaultdict
from dataclasses import replace
from pathlib import Path

from mpcrail.importing.account import Account
from mpcrail.importing.gtfs.reader import read_gtfs
from mpcrail.importing.infer.build import infer_scenario
from mpcrail.importing.infer.draft import Draft, Stop, distance_m, link_of
from mpcrail.importing.infer.ground import Ground
from mpcrail.importing.infer.turnarounds import _by_platform, infer_turnarounds
from mpcrail.importing.options import ImportOptions


def score_tracks(draft: Draft, given: Path | None, truths: list[Path]) -> None:
    draft = copy.deepcopy(draft)
    scenario = infer_scenario(draft, ImportOptions(infrastructure=given), Account())
    laid = Counter(link_of(*track[:2]) for track in scenario.tracks)
    single = {
        link_of(*track[:2]) for track in scenario.tracks if track.single and laid[link_of(*track[:2])] == 1
    }
    for truth in truths:
        real = {link: count for (link, _), count in Ground(draft, truth, Account()).track_counts().items()}
        found, wanted = single & real.keys(), {link for link, count in real.items() if count == 1}
        right = sum(laid[link] == count for link, count in real.items())
        metres = {link: distance_m(*map(draft.stations.get, link)) for link in real}
        share = sum(map(metres.get, found)) / sum(metres.values())
        print(f"{'With' if given else 'Without'} --infrastructure, against {truth.name}:")
        print(f"  {len(real)} of {len(laid)} sections match, {right / len(real):.1%} with the right number")
        print(f"  two tracks everywhere would be right on {[*real.values()].count(2) / len(real):.1%}")
        print(f"  single track: precision {len(found & wanted) / len(found):.0%}", end=", ")
        print(f"recall {len(found & wanted) / len(wanted):.0%} of {len(wanted)}; {share:.0%} of the length")


def linked_anew(draft: Draft, with_platforms: bool) -> dict[str, str | None]:
    journeys = [
        replace(
            one,
            next_train=None,
            stops=one.stops if with_platforms else [Stop(*stop[:4]) for stop in one.stops],
        )
        for one in draft.journeys
    ]
    infer_turnarounds(journeys, (), ImportOptions().turnaround, False, Account())
    return {journey.name: journey.next_train for journey in journeys}


def score_turnarounds(draft: Draft) -> None:
    journeys, by_name = draft.journeys, {journey.name: journey for journey in draft.journeys}
    stated = {journey.name: journey.next_train for journey in journeys if journey.next_train}
    informed, links = linked_anew(draft, with_platforms=True), linked_anew(draft, with_platforms=False)
    for hidden, found in (("block_id", informed), ("block_id and platforms", links)):
        right = sum(found[name] == onward for name, onward in stated.items())
        print(f"With {hidden} hidden, {right} of {len(stated)} stated turnarounds are found")
    shown = list(_by_platform(journeys, {*journeys}, {*journeys}))
    agreeing = sum(links[one.name] == other.name for one, other in shown) / len(shown)
    print(f"It also finds {agreeing:.0%} of the {len(shown)} turns that the hidden platforms show")
    leaving = defaultdict(list)
    for journey in journeys:
        leaving[journey.stops[0].station].append(journey.stops[0].platform)
    pairs = [(one.stops[-1], by_name[links[one.name]].stops[0]) for one in journeys if links[one.name]]
    short = [(a, b) for a, b in pairs if a.platform and b.platform and b.departure - a.arrival <= 1800]
    draw = random.Random(0)
    same = sum(a.platform == b.platform for a, b in short) / len(short)
    chance = sum(a.platform == draw.choice(leaving[a.station]) for a, _ in short) / len(short)
    print(f"Of its {len(short)} turns within 30 min, {same:.0%} keep their platform; by chance {chance:.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path)
    data = parser.parse_args().data
    options = ImportOptions(date="2019-06-04", platforms=True)
    draft = read_gtfs(data / "be-sncb-2019/gtfs.zip", options, Account()).draft
    files = [
        data / "be-infrabel-2019" / f"{name}.geojson" for name in ("sections-de-lignes", "geovoies-simpl-1m")
    ]
    score_turnarounds(draft)
    score_tracks(draft, None, files[:1])
    score_tracks(draft, files[0], files)


if __name__ == "__main__":
    main()
