"""Any file of points. Its content tells the format; docs/reference/scan-formats.md lists them."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.scans import gws, meshes, xyzijk
from drivers.files.scans.point_set import PointSet
from drivers.files.scans.point_tables import plain_label, read_point_table
from drivers.files.scans.qif import read_qif, read_qif_features
from drivers.files.table import column_name

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".asc", ".pts", ".xyz", ".xyzijk", ".gws", ".qif", ".ply", ".pcd", ".stl")
_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class PointFile:
    features: dict[str, PointSet]
    """By the file's own names. Points without one are under a blank name."""
    faults: dict[str, FileError] = field(default_factory=dict)
    """Features that cannot be read, which matters only to someone who needs them."""
    whole_program: bool = False
    """The names are a measuring program's, and may include its datums and its fixture."""


def read_setups(path: Path, unit: str | None = None) -> dict[str, PointFile]:
    """Return what the file holds of each set-up, by its label, which is blank unless a table gives one."""
    kind = _kind(path, unit)
    if kind == "qif":
        return {"": PointFile(*read_qif_features(path, unit), whole_program=True)}
    if kind == "gws":
        return {"": PointFile(gws.read_gws(path, unit), whole_program=True)}
    if kind == "xyzijk":
        return {"": PointFile({"": xyzijk.read_xyzijk(path, unit)})}
    if kind in meshes.KINDS:
        return {"": PointFile({"": meshes.read_mesh(path, kind, unit)})}
    return {
        label: PointFile({name: PointSet(str(path), own) for name, own in features.items()})
        for label, features in read_point_table(path, unit).items()
    }


def read_point_file(path: Path, unit: str | None = None) -> PointFile:
    """Return the points of a file that is in one frame. `unit` is for a file that states none."""
    first, *others = read_setups(path, unit).values()
    if others:
        raise FileError(f"{path} holds several set-ups, each in its own frame. Give a file of one.")
    return first


def read_points(
    path: str | Path, *, set_id: str | None = None, feature: str | None = None, unit: str | None = None
) -> PointSet:
    """One feature or set. A file of only one needs no choice. In a table, `set_id` is the label of a set-up."""
    path = Path(path)
    if _kind(path, unit) == "qif":
        return read_qif(path, set_id=set_id, feature=feature, unit=unit)
    setups = read_setups(path, unit)
    if set_id is not None:
        if list(setups) == [""]:
            raise FileError(
                f"{path} is not QIF, so it has no point sets. Leave out --set; --feature picks a CSV's rows."
            )
        if (label := plain_label(set_id)) not in setups:
            raise FileError(f"{path} has no set-up '{set_id}'. Choose one with --set: {', '.join(setups)}.")
        setups = {label: setups[label]}
    features: dict[str, list[tuple[str, PointSet]]] = {}
    for label, file in setups.items():
        for name, points in file.features.items():
            features.setdefault(column_name(name), []).append((label, points))
    known = list(features)
    if known == [""] and feature is not None:
        raise FileError(f"{path} has no column 'feature', and names none. Leave out --feature.")
    offer = f"Choose one with --feature: {', '.join(known[:_MOST_LISTED])}{', …' * (len(known) > _MOST_LISTED)}."
    if feature is None and len(known) > 1:
        raise FileError(f"{path} holds {len(known)} features. {offer}")
    if not (chosen := features.get(known[0] if feature is None else column_name(feature.strip(" .,;:")))):
        raise FileError(f"{path} has no feature '{feature}'. {offer}")
    if len(labels := dict(chosen)) > 1:
        raise FileError(
            f"{path}: these points were taken in {len(labels)} set-ups, each in its own frame. "
            f"Choose one with --set: {', '.join(list(labels)[:_MOST_LISTED])}."
        )
    sets = [points for _, points in chosen]
    place = f"{path}, feature {feature}" if feature else sets[0].place
    return replace(sets[0], place=place, points_mm=np.vstack([each.points_mm for each in sets]))


def _kind(path: Path, unit: str | None) -> str:
    if unit is not None:
        millimetres_per(unit)  # refuses an unknown word before the file can be blamed
    if (suffix := path.suffix.lower()[1:]) in meshes.KINDS:
        return suffix
    start = b""
    with suppress(OSError), path.open("rb") as file:  # the table's reader says what is wrong with the path
        start = file.read(4096)
    text = start.replace(b"\0", b"").decode("ascii", "ignore").replace("\r", "\n").lstrip()  # in any encoding
    signs = {
        "qif": text.startswith("<"),
        "gws": gws.FIRST_LINE.match(text),
        "xyzijk": xyzijk.FIRST_LINE.match(text),
        "ply": text.startswith("ply\n"),
        "pcd": text.startswith("# .PCD"),
    }
    return next((kind for kind, seen in signs.items() if seen), "table")
