"""`mpcrail import`: any timetable to a scenario folder."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from cyclopts import Parameter

if TYPE_CHECKING:
    from mpcrail.importing.account import Account

_NO_NEGATIVE = Parameter(negative=())


def import_command(
    source: str,
    *,
    out: Path,
    date: str | None = None,
    from_: Annotated[str | None, Parameter(name="--from")] = None,
    to: str | None = None,
    agency: Annotated[list[str] | None, _NO_NEGATIVE] = None,
    route: Annotated[list[str] | None, _NO_NEGATIVE] = None,
    type_: Annotated[list[int] | None, Parameter(name="--type", negative=())] = None,
    area: Annotated[str | None, Parameter(allow_leading_hyphen=True)] = None,
    realtime: Path | None = None,
    calibration: Path | None = None,
    columns: str | None = None,
    encoding: str | None = None,
    infrastructure: Path | None = None,
    tracks: Path | None = None,
    stations: Path | None = None,
    platforms: Annotated[bool | None, _NO_NEGATIVE] = None,
    platform_list: Path | None = None,
    platform_plan: Path | None = None,
    reversible: Annotated[bool | None, _NO_NEGATIVE] = None,
    demand: str | None = None,
    demand_every: str | None = None,
    demand_scale: float | None = None,
    headway: str | None = None,
    separation: str | None = None,
    supplement: float | None = None,
    min_dwell: str | None = None,
    turnaround: str | None = None,
    transfer: str | None = None,
    break_cost: str | None = None,
    route_expresses: Annotated[bool | None, Parameter(negative="--no-route-expresses")] = None,
    single_track: Annotated[bool | None, Parameter(negative="--no-single-track")] = None,
    turnarounds: Annotated[bool | None, Parameter(negative="--no-turnarounds")] = None,
) -> None:
    """Turn a timetable into a scenario folder, and say what was kept, dropped and inferred.

    Parameters
    ----------
    source
        A GTFS feed, a CSV or xlsx timetable, a record of planned and actual times, a Netzgrafik-Editor
        file, a TimPassLib or LinTim folder, or a scenario by name or path.
    out
        The folder to write: new, empty, or an earlier import that has not been edited.
    date
        The day to take, as 2019-06-04. Default: a typical weekday.
    from_
        Keep the trains that first leave at or after this time, as 06:00.
    to
        Keep the trains that first leave before this time.
    agency
        GTFS: take only this agency, by id or name. May be repeated.
    route
        GTFS: take only this route, by id or name. May be repeated.
    type_
        GTFS: take this route_type instead of rail and metro. May be repeated.
    area
        Keep the runs inside south,west,north,east, in degrees.
    realtime
        GTFS: start from the state in this GTFS-Realtime TripUpdates file.
    calibration
        A folder that calibrate wrote. The scenario gets its least times and random delays.
    columns
        What a table calls our columns, as train=train_num,station=stop_id.
    encoding
        The code page of files that are not UTF-8, as cp1250.
    infrastructure
        Real lines and track counts, as GeoJSON from Infrabel or OpenStreetMap, or an .osm.pbf extract.
    tracks
        Your own tracks table. It wins over what is inferred.
    stations
        Your own stations table. It wins over what is inferred.
    platforms
        Give every station its platforms, real or inferred, mark turning stations, and allow changes of
        platform and track.
    platform_list
        Your own platforms table. A station in it has those platforms and no others.
    platform_plan
        Your own planned platforms: a table of train, station and platform.
    reversible
        With --platforms: let trains use the other direction's tracks.
    demand
        Add passengers: a table of groups, an origin-destination matrix, boardings by station, or "gravity"
        for an estimate from the timetable alone. "none" leaves out those of the source.
    demand_every
        The time between the groups that are made for a pair of stations. Default: 15min.
    demand_scale
        Multiplies the people of a matrix, of boardings or of the gravity model. Default: 1.
    headway
        Between trains on one track. Default: 2min.
    separation
        On single track, from an arrival to the opposing departure. Default: 1min.
    supplement
        The slack in scheduled running times, as a share of the least time. Default: 0.06.
    min_dwell
        The least dwell. Default: 1min.
    turnaround
        The least turnaround. Default: 4min.
    transfer
        The least transfer time, where the source gives none. Default: 5min.
    break_cost
        Make connections breakable at this cost, as 15min. Default: guaranteed.
    route_expresses
        Route trains past the stations that they skip. Default: yes.
    single_track
        Infer single track from the day's meets. Default: yes.
    turnarounds
        Infer which train each arrival forms, where the source does not say. Default: yes.
    """
    from mpcrail.collecting import collector_paused
    from mpcrail.formats.output import check_folder
    from mpcrail.formats.plain import KIND, write_scenario
    from mpcrail.importing.sources import import_timetable
    from mpcrail.plugins.registry import load_scenario
    from mpcrail.view.network.page import NAME, network_page

    choices = {
        "agencies": agency,
        "routes": route,
        "route_types": type_,
        "area": area,
        "realtime": realtime,
        "calibration": calibration,
        "columns": columns,
        "encoding": encoding,
        "infrastructure": infrastructure,
        "tracks": tracks,
        "stations": stations,
        "platforms": platforms,
        "platform_list": platform_list,
        "platform_plan": platform_plan,
        "reversible": reversible,
        "demand": demand,
        "demand_every": demand_every,
        "demand_scale": demand_scale,
        "headway": headway,
        "separation": separation,
        "supplement": supplement,
        "min_dwell": min_dwell,
        "turnaround": turnaround,
        "transfer": transfer,
        "break_cost": break_cost,
        "route_expresses": route_expresses,
        "single_track": single_track,
        "turnarounds": turnarounds,
    }
    check_folder(out, KIND)
    is_path = os.path.exists(source) or bool(set(source) & set("./\\"))  # noqa: PTH110 (never raises)
    given = {name: value for name, value in choices.items() if value is not None}
    origin = source if is_path else load_scenario(source)
    with collector_paused():
        scenario, account = import_timetable(origin, date=date, start=from_, end=to, **given)
        write_scenario(scenario, out, {"import.txt": str(account), NAME: network_page(scenario, account)})
    advice = "Its import.txt holds this account; network.html shows the network, and what to check."
    show_account(account, out, advice)


def show_account(account: "Account", out: Path, advice: str) -> None:
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    from mpcrail.formats.tables.cells import printable

    table = Table(box=None, show_header=False, pad_edge=False)
    table.add_column(style="bold", no_wrap=True)
    table.add_column(justify="right", no_wrap=True)
    table.add_column(overflow="fold")
    for topic, entries in account.by_topic().items():
        for place, (_, amount, text) in enumerate(entries):
            cells = "" if place else topic, "" if amount is None else f"{amount:,}", text
            table.add_row(*map(Text, cells), style="yellow" if topic == "Warnings" else None)
    console = Console()
    console.print(table)
    console.print(Text(f"Wrote {printable(str(out))}. {advice}"), soft_wrap=True)
