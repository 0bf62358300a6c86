"""Points in a table: x, y, z, and perhaps the feature of each."""

from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.table import Table, read_numeric_table, read_table

_AXES = ("x", "y", "z")


def read_point_table(path: Path, unit: str | None) -> dict[str, NDArray[np.float64]]:
    """By feature, in lower case. Points without labels are under a blank name."""
    table = read_numeric_table(path, _AXES)
    if not table.has("feature") and set(table.columns) != set(_AXES):  # one may be a misspelt feature
        table = read_table(path, _AXES, ["feature"])
    return points_by_feature(table, unit)


def points_by_feature(table: Table, unit: str | None = None) -> dict[str, NDArray[np.float64]]:
    points = np.column_stack([table.numbers(axis) * _unit_mm(table, axis, unit) for axis in _AXES])
    if not table.has("feature"):
        return {"": points}
    texts, codes = table.labels("feature")
    # Neither stray punctuation nor another way to encode a letter may split a feature in two.
    plain = [normalize("NFKC", text).strip(" .,;:").lower() for text in texts]
    names = {name: code for code, name in enumerate(dict.fromkeys(plain))}
    codes = np.array([names[name] for name in plain], np.int32)[codes]
    if "" in names and len(names) > 1:
        row = int(np.argmax(codes == names[""]))
        raise FileError(f"{table.place(row)}: 'feature' is blank, so the point has no feature. Name it, or delete it.")
    groups = np.split(points[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(names, groups, strict=True))


def _unit_mm(table: Table, axis: str, given: str | None) -> float:
    stated = table.unit(axis)
    if stated is None:
        others = {unit for other in _AXES if (unit := table.unit(other))}
        if given is None and others - {"mm"}:
            raise FileError(f"{table.path}: the header gives {min(others)}, but no unit for {axis}. Add it.")
        return millimetres_per(given or "mm")
    try:
        factor = millimetres_per(stated)
    except FileError as error:
        raise FileError(f"{table.path}, header of column '{axis}': {error}") from None
    if given is not None and millimetres_per(given) != factor:
        raise FileError(f"{table.path} gives {axis} in {stated}, not {given}. Leave out --unit.")
    return factor
