"""Railway lines and their track counts from GeoJSON, as Infrabel and OpenStreetMap give them."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mpcrail.errors import InputError
from mpcrail.formats.files import read_json
from mpcrail.importing.account import Account
from mpcrail.importing.ground import osm

MOST_TRACKS = 30
_OUT_OF_USE = ("hors service", "buiten dienst", "out of service")  # Infrabel's `status`
_PACKED_TAG = re.compile(r'"([\w:]+)"=>"([^"]*)"')  # in `other_tags`, as GDAL writes them


class Line(NamedTuple):
    degrees: NDArray[np.float64]  # longitude, latitude
    tracks: int  # that this line stands for
    abreast: int  # the tracks of the railway that it is part of, if stated; else 0
    way: osm.Way | None  # what OpenStreetMap says of it, if it is from there


def read_lines(path: Path, account: Account) -> list[Line]:
    features = osm.read_features(path) if osm.is_extract(path) else _features(path)
    lines, odd = [], []
    dropped: Counter[str] = Counter()
    tagged = [(one, _tags(one)) if isinstance(one, dict) else ({}, {}) for one in features]
    is_map = any("railway" in tags for _, tags in tagged)
    seen: set[object] = set()
    for number, (feature, tags) in enumerate(tagged, 1):
        where = f"{path}, feature {number}"
        parts = [_degrees(part, where) for part in _parts(feature.get("geometry"), where)]
        if reason := _reason_to_drop(tags, is_map) if parts else "they are no lines":
            dropped[reason] += 1
            continue
        texts = tags.get("nrtracks") or tags.get("tracks"), tags.get("passenger_lines")
        tracks, abreast = (_count(text) for text in texts)
        odd += [f"feature {number}: {text}" for text in texts if text and not _count(text)]
        way = osm.way_of(tags) if is_map else None
        parts = [new for part in parts for new in _not_seen(part, way, seen)]
        dropped["they repeat another's points"] += not parts
        lines += [Line(part, tracks or 1, abreast, way) for part in parts]
    if not lines:
        why = "; ".join(f"{count:,} dropped as {reason}" for reason, count in (+dropped).items()) or "none"
        raise InputError(f"{path} holds no railway lines. Its features: {why}. Export the tracks as lines.")
    account.count("Infrastructure", len(features), f"features in {path.name}")
    for reason, count in dropped.items():
        account.count("Infrastructure", count, f"dropped: {reason}")
    account.cases("Warnings", odd, "track counts cannot be read, and are left out")
    if not any({"nrtracks", "tracks", "passenger_lines", "railway"} & tags.keys() for _, tags in tagged):
        account.note(
            "Warnings", f"{path.name} has no `nrtracks` or `tracks`: each line is taken as one track"
        )
    return lines


def _features(path: Path) -> list[Any]:
    document = read_json(path)
    if isinstance(document, dict) and document.get("type") == "Feature":
        document = [document]
    features = document.get("features") if isinstance(document, dict) else document
    if not isinstance(features, list):
        raise InputError(f"{path} has no features. Export the lines as a GeoJSON FeatureCollection.")
    return features


def _not_seen(
    points: NDArray[np.float64], way: osm.Way | None, seen: set[object]
) -> list[NDArray[np.float64]]:
    """The stretches of a line that no like one has drawn before, in either direction.

    A map's ways are compared from point to point, since a second copy may be cut elsewhere.
    """
    places = list(map(tuple, points.tolist()))
    if way is None:
        whole = tuple(min(places, places[::-1]))
        is_new = whole not in seen
        seen.add(whole)
        return [points] * is_new
    steps = [(way.railway, way.is_minor, *sorted(pair)) for pair in pairwise(places)]
    groups = groupby(range(len(steps)), key=lambda step: steps[step] not in seen)
    stretches = [list(group) for is_new, group in groups if is_new]
    seen.update(steps)
    return [points[stretch[0] : stretch[-1] + 2] for stretch in stretches]


def _tags(feature: dict[str, Any]) -> dict[str, str]:
    properties = feature.get("properties")
    if not isinstance(properties, dict):
        return {}
    inner = properties.get("tags")
    packed = dict(_PACKED_TAG.findall(str(properties.get("other_tags") or "")))
    tags = properties | packed | (inner if isinstance(inner, dict) else {})
    return {key.lower(): str(value).strip().lower() for key, value in tags.items() if value not in (None, "")}


def _reason_to_drop(tags: dict[str, str], is_map: bool) -> str | None:
    if tags.get("status") in _OUT_OF_USE or (is_map and tags.get("railway") not in osm.RAILWAYS):
        return "they are no railway in use"
    return (
        "they are sidings, yards or crossovers"
        if is_map and tags.get("service", "no") not in ("no", "nan")
        else None
    )


def _count(text: str | None) -> int:
    match = re.fullmatch(r"(\d\d?)([.,]0+)?", text or "", re.ASCII)
    return int(match[1]) if match and int(match[1]) <= MOST_TRACKS else 0


def _parts(geometry: Any, where: str) -> Iterator[Any]:
    if not isinstance(geometry, dict):
        return
    kind = geometry.get("type")
    inner = geometry.get("geometries" if kind == "GeometryCollection" else "coordinates") or []
    if not isinstance(inner, list):
        raise InputError(f"{where}: its geometry is damaged. Export the file again.")
    if kind == "GeometryCollection":
        for one in inner:
            yield from _parts(one, where)
    elif kind in ("LineString", "MultiLineString"):
        yield from filter(None, [inner] if kind == "LineString" else inner)


def _degrees(part: Any, where: str) -> NDArray[np.float64]:
    try:
        points = np.array([(point[0], point[1]) for point in part if not isinstance(point, str)], float)
    except (TypeError, ValueError, LookupError, OverflowError):
        points = np.empty(0)
    if points.ndim != 2 or np.isnan(points).any():
        raise InputError(f"{where}: its coordinates are not pairs of numbers. Export the file again.")
    if (abs(points) > (180, 90)).any():
        raise InputError(f"{where}: its coordinates are not longitude and latitude. Export it in WGS 84.")
    return points
