"""What a calibration's records showed, which overrules what a timetable suggests."""

from collections import defaultdict
from collections.abc import Mapping

from mpcrail.formats.calibration import Calibration
from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Draft, Link, link_of
from mpcrail.model.railway import Station


def keys_by_name(stations: Mapping[str, Station], calibration: Calibration) -> dict[str, str]:
    """A record often calls a station by its name, where a feed has a number for it."""
    known = {station for row in calibration.least_times for station in (row.station, row.to)}
    named = defaultdict(list)
    for key, station in stations.items():
        if key not in known and station.name:
            named[station.name.casefold()].append(key)
    return {name: found[0] for name in known - stations.keys() if len(found := named[name.casefold()]) == 1}


def double_track(draft: Draft, calibration: Calibration) -> set[Link]:
    keys = keys_by_name(draft.stations, calibration)
    return {link_of(*(keys.get(end, end) for end in link)) for link in calibration.double_track}


def drop_refuted_turnarounds(draft: Draft, calibration: Calibration, account: Account) -> None:
    keys = keys_by_name(draft.stations, calibration)
    termini = {keys.get(station, station) for station in calibration.no_turnarounds}
    refuted = [one for one in draft.journeys if one.turn_is_guessed and one.stops[-1].station in termini]
    for journey in refuted:
        journey.next_train, journey.turn_is_guessed = None, False
    account.count(
        "Links", len(refuted), "inferred turnarounds dropped: the calibration's records refute them"
    )
