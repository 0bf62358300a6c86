"""Measured points from QIF results.

QIF 3 keeps points in sets, to which features refer. QIF 2 lists them inside each feature; such a list counts as a set,
known by the id of its first point or of its feature.
"""

from dataclasses import replace
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.qif_document import Document, read_document
from drivers.files.qif_values import flags
from drivers.files.scans.point_set import PointSet

_MOST_LISTED = 30


def read_qif(
    path: str | Path, *, set_id: str | None = None, feature: str | None = None, unit: str | None = None
) -> PointSet:
    """A whole set, or the points that a named feature lists. A file of one set needs neither choice."""
    document = read_document(Path(path), unit)
    sets = _sets(document)
    if not sets:
        raise FileError(f"{path} holds no measured points. Export it again, with the points included.")
    if set_id is not None and feature is not None:
        raise FileError(f"{path}: a set and a feature are two ways to choose points. Give only --set or --feature.")
    if feature is not None:
        return _read_feature(document, feature, sets)
    if set_id is None and len(sets) > 1:
        raise FileError(f"{path} holds {len(sets)} point sets. {_offer(document, sets)}")
    wanted = next(iter(sets)) if set_id is None else set_id.strip()
    chosen = sets.get(wanted, next((e for e in sets.values() if e.get("id") == wanted), None))
    if chosen is None:
        raise FileError(f"{path} has no point set {wanted}. {_offer(document, sets)}")
    place = f"{path}, set {wanted}"
    return _described(document, _read_set(document, chosen, place), _users(document, chosen))


def read_qif_features(path: Path, unit: str | None) -> tuple[dict[str, PointSet], dict[str, FileError]]:
    """The named features that can be read, and those that cannot. A file's one nameless set has a blank name."""
    document = read_document(path, unit)
    sets = _sets(document)
    names = dict.fromkeys(filter(None, map(document.name, document.features)))
    if not names and len(sets) > 1:
        raise FileError(f"{path} holds {len(sets)} point sets, but no feature names them. Export the features too.")
    features = {} if names else {"": read_qif(path, unit=unit)}
    faults = {}
    for name in names:
        try:
            features[name] = _read_feature(document, name, sets)
        except FileError as error:
            faults[name] = error
    if not features:
        raise next(iter(faults.values()))
    return features, faults


def _sets(document: Document) -> dict[str, Element]:
    sets = [(element.get("id", ""), element) for element in document.root.iter("MeasuredPointSet")]
    for feature in document.features:
        if (first := feature.find("PointList/MeasurePoint")) is not None:
            sets.append((first.get("id") or feature.get("id", ""), feature))
    if len(dict(sets)) < len(sets):
        raise FileError(f"{document.path}: two point sets have the same id. Export the file again.")
    return dict(sets)


def _references(feature: Element) -> list[tuple[str, Element]]:
    return [((e.text or "").strip(), e) for e in feature.iterfind("PointList/*") if e.tag.endswith("PointSetId")]


def _users(document: Document, point_set: Element) -> list[Element]:
    return [f for f in document.features if f is point_set or point_set.get("id") in dict(_references(f))]


def _offer(document: Document, sets: dict[str, Element]) -> str:
    entries = []
    for key, element in list(sets.items())[:_MOST_LISTED]:
        count = element.get("count") or str(len(element.findall("PointList/*")))
        names = [name for user in _users(document, element) if (name := document.name(user))]
        entries.append(f"{key} ({', '.join([*names, count])} point{'' if count == '1' else 's'})")
    return f"Choose one with --set: {', '.join(entries)}{', …' if len(sets) > _MOST_LISTED else ''}."


def _read_feature(document: Document, name: str, sets: dict[str, Element]) -> PointSet:
    found = [f for f in document.features if document.name(f).casefold() == name.strip().casefold()]
    if len(found) != 1:
        raise FileError(
            f"{document.path} has points of {len(found)} features called '{name}'. {_offer(document, sets)}"
        )
    place = f"{document.path}, feature {name}"
    pieces = []
    for key, reference in _references(found[0]):
        if key not in sets:
            raise FileError(f"{place} refers to point set {key}, which is not in the file. {_offer(document, sets)}")
        whole = _read_set(document, sets[key], place)
        pieces.append(replace(whole, points_mm=_part(whole.points_mm, reference, place)))
    pieces = pieces or [_read_set(document, found[0], place)]
    _only({(piece.compensated, piece.ball_radius_mm) for piece in pieces}, place)
    return _described(document, replace(pieces[0], points_mm=np.vstack([p.points_mm for p in pieces])), found)


def _part(points: NDArray[np.float64], reference: Element, place: str) -> NDArray[np.float64]:
    """Indices start at 1, and a range includes both ends."""
    if reference.tag == "WholePointSetId":
        return points
    ends = (reference.get("range") or reference.get("index") or "").split()
    if not (ends and all(map(str.isdecimal, ends)) and 1 <= int(ends[0]) <= int(ends[-1]) <= len(points)):
        raise FileError(f"{place} lists points '{' '.join(ends)}' of a set of {len(points)}. Use --set for them all.")
    return points[int(ends[0]) - 1 : int(ends[-1])]


def _read_set(document: Document, element: Element, place: str) -> PointSet:
    holders = element.findall("PointList/MeasurePoint") or [element]
    coordinates: list[float] = []
    radii: set[float] = set()
    states: set[bool] = set()
    for holder in holders:
        for child in holder:
            if child.tag in ("Point", "Points", "BinaryPoints"):
                coordinates.extend(document.lengths_mm(child, holder, place).tolist())
            elif child.tag in ("ProbeRadius", "ProbeRadii", "BinaryProbeRadii"):
                radii.update(document.lengths_mm(child, holder, place).tolist())
            elif child.tag in ("Compensated", "Compensations"):
                states.update(flags(child, place))
    point_list = element.find("PointList")
    count = (element.get("count", "") if point_list is None else point_list.get("n", str(len(holders)))).strip()
    if len(coordinates) % 3 or (count and not (count.isdecimal() and len(coordinates) == 3 * int(count))):
        raise FileError(
            f"{place} announces {count or 'whole'} points of three numbers, but holds {len(coordinates)} numbers. "
            "Export the file again."
        )
    compensated = _only(states, place)
    radius = None if compensated else _only(radii, place)
    if radius is not None and radius < 0:
        raise FileError(f"{place}: the probe's radius is negative. Correct <ProbeRadius>.")
    warnings = []
    if compensated is None:
        warnings.append(f"{place} does not say whether it holds surface points or ball centres.")
    if any(element.find(tag) is not None for tag in ("CoordinateSystemId", "TranformId", "TransformId")):
        warnings.append(f"{place} has a coordinate system of its own. Positions and directions are given in it.")
    return PointSet(place, np.reshape(coordinates, (-1, 3)), compensated, radius, warnings=tuple(warnings))


def _only(values: set[Any], place: str) -> Any:
    if len(values) > 1:
        raise FileError(f"{place} mixes probe radii, or ball centres with surface points. Export it compensated.")
    return next(iter(values), None)


def _described(document: Document, points: PointSet, users: list[Element]) -> PointSet:
    """Adds the side of the material, if all the features that use the points agree on it."""
    sides = {document.side(feature) for feature in users}
    outward = document.outward(users[0]) if len(users) == 1 else None
    return replace(points, side=sides.pop() if len(sides) == 1 else None, outward=outward)
