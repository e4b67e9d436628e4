"""OpenStreetMap: what its tags say of a way, which ways serve which trains, and its own file formats."""

import re
from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from typing import Any, Literal, NamedTuple

from mpcrail.errors import InputError

Mode = Literal["rail", "metro", "tram"]

# The values of `railway` that a mode runs on, the likeliest first. Then those of the other modes.
OWN: dict[Mode, tuple[str, ...]] = {
    "rail": ("rail", "light_rail", "narrow_gauge", "preserved"),
    "metro": ("subway", "light_rail", "monorail", "tram", "funicular"),
    "tram": ("tram", "light_rail", "monorail", "funicular", "subway"),
}
RAILWAYS = tuple(dict.fromkeys((*OWN["rail"], *OWN["metro"])))
_MINOR_USAGE = ("industrial", "military", "test", "tourism", "scientific", "science", "leisure")
_OUT_OF_USE = ("disused", "abandoned", "construction", "proposed", "razed")
_SUFFIXES = (".pbf", ".osm", ".osm.gz", ".osm.bz2")


class Way(NamedTuple):
    railway: str
    is_minor: bool  # out of use, or no main or branch line
    gauges: frozenset[str]  # none if they are not stated
    may_lie_apart: bool  # from the other direction's track: it is in a tunnel, or has a direction


def way_of(tags: Mapping[str, str]) -> Way:
    def says(key: str) -> bool:
        return tags.get(key, "no") not in ("no", "false", "nan")

    is_minor = tags.get("usage") in _MINOR_USAGE or any(map(says, ("railway:preserved", *_OUT_OF_USE)))
    gauges = re.findall(r"\d{3,4}", tags.get("gauge", "").replace("standard", "1435"))
    has_direction = tags.get("railway:preferred_direction") in ("forward", "backward") or says("oneway")
    return Way(tags["railway"], is_minor, frozenset(gauges), has_direction or says("tunnel"))


def rank(way: Way, mode: Mode) -> tuple[bool, bool, int]:
    """A section counts a way only if those of a lower rank do not join its two stations."""
    own = OWN[mode]
    is_foreign = way.railway not in own
    return is_foreign, way.is_minor, (RAILWAYS if is_foreign else own).index(way.railway)


def is_extract(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES)


def read_features(path: Path) -> list[Any]:
    """An extract's railway ways, as GeoJSON features. Only their own nodes are kept in memory."""
    try:
        import osmium
    except ImportError:
        raise InputError(f'Reading {path.name} needs a further package: pip install "mpcrail[osm]"') from None
    try:
        railways = osmium.FileProcessor(path, osmium.osm.WAY).with_filter(osmium.filter.KeyFilter("railway"))
        ways = [(dict(way.tags), [node.ref for node in way.nodes]) for way in railways]
        wanted = osmium.filter.IdFilter(node for _, nodes in ways for node in nodes if node >= 0)
        nodes = osmium.FileProcessor(path, osmium.osm.NODE).with_filter(wanted)
        places = {node.id: (node.lon, node.lat) for node in nodes if node.location.valid()}
    except (RuntimeError, ValueError) as error:
        raise InputError(f"{path} cannot be read as an OpenStreetMap extract: {error}.") from None
    if ways and not places:
        raise InputError(f"{path} has railway ways, but not their nodes. Make the extract with its nodes.")
    features = []
    for tags, refs in ways:
        # An extract may lack the nodes beyond its border.
        stretches = (list(group) for known, group in groupby(refs, key=places.__contains__) if known)
        parts = [[places[ref] for ref in stretch] for stretch in stretches if len(stretch) > 1]
        features.append({"properties": tags, "geometry": {"type": "MultiLineString", "coordinates": parts}})
    return features
