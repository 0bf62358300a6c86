"""A bare point file: x y z text with or without a count line, CSV with a header, or QIF."""

from pathlib import Path

import numpy as np

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.point_set import PointSet
from drivers.files.qif import read_qif
from drivers.files.table import Table, column_name, read_numeric_table, read_table
from drivers.files.text import read_text

_AXES = ("x", "y", "z")


def read_points(
    path: str | Path, *, set_id: str | None = None, feature: str | None = None, unit: str | None = None
) -> PointSet:
    """The content tells the format. `unit` is for a file that states none; text is otherwise taken as mm."""
    if unit is not None:
        millimetres_per(unit)  # refuses an unknown word before the file can be blamed
    if read_text(path).lstrip().startswith("<"):
        return read_qif(path, set_id=set_id, feature=feature, unit=unit)
    if set_id is not None:
        raise FileError(f"{path} is not QIF, so it has no point sets. Leave out --set; --feature picks a CSV's rows.")
    table = read_numeric_table(path, _AXES)
    points = np.column_stack([table.numbers(axis) * _unit_mm(table, axis, unit) for axis in _AXES])
    if set(table.columns) != set(_AXES):  # only a header names more columns, and one of them may be a misspelt feature
        table = read_table(path, _AXES, ["feature"])
    if not table.has("feature"):
        if feature is not None:
            raise FileError(f"{path} has no column 'feature'. Leave out --feature.")
        return PointSet(str(path), points)
    return PointSet(f"{path}, feature {feature}" if feature else str(path), points[_rows_of(table, feature)])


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


def _plain(label: str) -> str:
    """Case, spacing and stray punctuation must not split a feature in two."""
    return column_name(label.strip(" .,;:"))


def _rows_of(table: Table, feature: str | None) -> list[int]:
    labels = table.text("feature")
    names = {label: _plain(label) for label in dict.fromkeys(labels)}
    known = list(dict.fromkeys(names.values()))
    if "" in known and (len(known) > 1 or feature is not None):
        row = next(row for row, label in enumerate(labels) if not names[label])
        raise FileError(f"{table.place(row)}: 'feature' is blank. Fill it in on every row.")
    offer = f"Choose one with --feature: {', '.join(known[:20])}{', …' if len(known) > 20 else ''}."
    if feature is None and len(known) > 1:
        raise FileError(f"{table.path} holds {len(known)} features. {offer}")
    wanted = known[0] if feature is None else _plain(feature)
    if wanted not in known:
        raise FileError(f"{table.path} has no feature '{feature}'. {offer}")
    return [row for row, label in enumerate(labels) if names[label] == wanted]
