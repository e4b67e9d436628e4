"""What the importer infers for Belgium, scored against what it was not told."""

import copy
from collections import Counter
from dataclasses import replace
from functools import cache
from pathlib import Path

from benchmarks.common.networks import data_folder
from benchmarks.common.runs import markdown
from benchmarks.real_data.imports import BELGIUM
from mpcrail.importing.account import Account
from mpcrail.importing.gtfs.reader import read_gtfs
from mpcrail.importing.infer.build import infer_scenario
from mpcrail.importing.infer.draft import Draft, Link, Stop, link_of
from mpcrail.importing.infer.ground import Ground
from mpcrail.importing.infer.turnarounds import _by_platform, infer_turnarounds
from mpcrail.importing.options import ImportOptions


@cache
def belgium() -> Draft:
    options = ImportOptions(date="2019-06-04", platforms=True)
    return read_gtfs(data_folder() / BELGIUM, options, Account()).draft


def scores(draft: Draft, laid: Counter[Link], single: set[Link], truth: Path) -> list[str]:
    real = {link: count for (link, _), count in Ground(draft, truth, Account()).track_counts().items()}
    found, wanted = single & real.keys(), {link for link, count in real.items() if count == 1}
    return [
        f"{len(real)} of {len(laid)}",
        f"{sum(laid[link] == count for link, count in real.items()) / len(real):.1%}",
        f"{len(found & wanted) / len(found):.0%}" if found else "",
        f"{len(found & wanted) / len(wanted):.0%}",
    ]


def inferred(infrastructure: Path | None) -> tuple[Draft, Counter[Link], set[Link]]:
    """The draft with its expresses routed, each section's number of tracks, and the single ones."""
    draft = copy.deepcopy(belgium())
    tracks = infer_scenario(draft, ImportOptions(infrastructure=infrastructure), Account()).tracks
    laid = Counter(link_of(*track[:2]) for track in tracks)
    return draft, laid, {link for track in tracks if track.single and laid[link := link_of(*track[:2])] == 1}


def tracks() -> str:
    folder = data_folder() / "be-infrabel-2019"
    counts, drawn = folder / "sections-de-lignes.geojson", folder / "geovoies-simpl-1m.geojson"
    alone, told = inferred(None), inferred(counts)
    all_double = alone[0], Counter(dict.fromkeys(alone[1], 2)), set()
    rows = [
        ["Two tracks everywhere", "Infrabel's counts", *scores(*all_double, counts)],
        ["The timetable alone", "Infrabel's counts", *scores(*alone, counts)],
        ["`--infrastructure`", "Infrabel's counts", *scores(*told, counts)],
        ["`--infrastructure`", "Infrabel's drawn tracks", *scores(*told, drawn)],
    ]
    header = "Import, Against, Sections scored, Right number of tracks, Single track: precision, Recall"
    return markdown(header.split(", "), rows, left=2)


def linked_anew(with_platforms: bool) -> dict[str, str | None]:
    journeys = [
        replace(
            one,
            next_train=None,
            stops=one.stops if with_platforms else [Stop(*stop[:4]) for stop in one.stops],
        )
        for one in belgium().journeys
    ]
    infer_turnarounds(journeys, (), ImportOptions().turnaround, False, Account())
    return {journey.name: journey.next_train for journey in journeys}


def turnarounds() -> str:
    journeys = belgium().journeys
    stated = [(one.name, one.next_train) for one in journeys if one.next_train]
    shown = [(one.name, other.name) for one, other in _by_platform(journeys, {*journeys}, {*journeys})]
    informed, blind = linked_anew(with_platforms=True), linked_anew(with_platforms=False)
    rows = [
        [hidden, truth, f"{len(pairs):,}", f"{sum(found[a] == b for a, b in pairs) / len(pairs):.0%}"]
        for hidden, found, truth, pairs in (
            ("`block_id`", informed, "`block_id`", stated),
            ("`block_id` and platforms", blind, "`block_id`", stated),
            ("`block_id` and platforms", blind, "The platforms", shown),
        )
    ]
    return markdown(["Hidden from the import", "Against", "Turnarounds", "Found again"], rows, left=2)


PARTS = {"inferred-tracks": tracks, "inferred-turnarounds": turnarounds}
