"""The user's own stations and tracks tables, as given to an import."""

from collections.abc import Collection

from mpcrail.errors import suggest
from mpcrail.formats import network
from mpcrail.formats.schema import StationRow, TrackRow
from mpcrail.formats.tables import Table, read_table
from mpcrail.importing.account import Account
from mpcrail.importing.infer.draft import Draft, Link
from mpcrail.importing.options import ImportOptions
from mpcrail.model.railway import Station, Track


def own_stations(draft: Draft, options: ImportOptions, account: Account) -> dict[str, StationRow]:
    """The user's rows by station. Their names and coordinates replace those of the draft."""
    if not options.stations:
        return {}
    table = read_table(options.stations, StationRow, title="stations", encoding=options.encoding)
    network.build_stations(table, ())  # refuses duplicates
    used = dict.fromkeys(stop.station for journey in draft.journeys for stop in journey.stops)
    rows = {row.station: row for row in table.rows if row.station in used}
    if table.rows and not rows:
        unknown = table.rows[0].station
        raise table.error(table.numbers[0], f"no train calls at {unknown!r}. {suggest(unknown, used)}")
    for key, row in rows.items():
        known = draft.stations.get(key, Station(key))
        placed = row if row.lat is not None and row.lon is not None else known
        name, halt = row.name or known.name, bool(row.halt)
        draft.stations[key] = Station(
            key, name, placed.lat, placed.lon, halt=halt, release_s=row.release_s, turning=bool(row.turning)
        )._replace(change_s=known.change_s if row.change_s is None else row.change_s)
    draft.turning = {key: row.turning for key, row in rows.items() if row.turning is not None}
    account.count("Your tables", len(rows), f"stations taken from {options.stations.name}")
    idle = [f"row {number}: {row.station}" for number, row in table if row.station not in used]
    account.cases("Warnings", idle, f"rows of {options.stations.name} name no station of this timetable")
    return rows


def own_tracks(links: Collection[Link], options: ImportOptions, account: Account) -> tuple[Track, ...]:
    if not options.tracks:
        return ()
    table: Table[TrackRow] = read_table(options.tracks, TrackRow, title="tracks", encoding=options.encoding)
    sections = {*links, *(link[::-1] for link in links)}
    idle = [f"row {number}: {row.from_} to {row.to}" for number, row in table if row[:2] not in sections]
    if idle and len(idle) == len(table.rows):
        raise table.error(
            table.numbers[0],
            f"no train runs straight from {table.rows[0].from_!r} to {table.rows[0].to!r}. "
            "Name neighbouring stations as the imported tracks.csv does.",
        )
    account.count("Your tables", len(table.rows) - len(idle), f"tracks taken from {options.tracks.name}")
    account.cases("Warnings", idle, f"rows of {options.tracks.name} name no section of this timetable")
    return network.build_tracks(table, ())
