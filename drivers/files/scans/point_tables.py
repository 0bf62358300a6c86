"""Points in a table: x, y, z, and perhaps the feature and the set-up of each."""

import re
from difflib import get_close_matches
from pathlib import Path
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.lengths import millimetres_per
from drivers.files.scans.stated_serials import serials_in
from drivers.files.table import Table, read_numeric_table, read_table
from drivers.files.tables.bulk import Labels, factorised

_AXES = ("x", "y", "z")
_SETUP = re.compile(r"set_?ups?(?:_?(?:id|no|nr|number|name|label|#)\.?)?")

Features = dict[str, NDArray[np.float64]]


def read_point_table(path: Path, unit: str | None) -> dict[str, Features]:
    """Return the points by set-up and feature, in lower case. What has no label is under a blank name."""
    table = read_numeric_table(path, _AXES)
    if not table.has("feature") and set(table.columns) != set(_AXES):  # one may be a misspelt feature
        table = read_table(path, _AXES, ["feature"])
    if len(serials := serials_in(table)) > 1:
        raise FileError(
            f"{path} holds the points of {len(serials)} serials, such as {serials[0]} and {serials[1]}. "
            "Export one file for each."
        )
    return points_by_setup(table, unit)


def points_by_setup(table: Table, unit: str | None = None) -> dict[str, Features]:
    """Return the points by set-up and feature. Each feature's points keep their order."""
    points = np.column_stack([table.numbers(axis) * _unit_mm(table, axis, unit) for axis in _AXES])
    features, feature_codes = _labels(table, "feature" if table.has("feature") else None, "feature")
    setups, setup_codes = _labels(table, _setup_column(table), "set-up")
    if len(features) == len(setups) == 1:
        return {setups[0]: {features[0]: points}}
    codes = setup_codes.astype(np.int64) * len(features) + feature_codes
    order = np.argsort(codes, kind="stable")
    found: dict[str, Features] = {label: {} for label in setups}
    for rows in sorted(np.split(order, np.flatnonzero(np.diff(codes[order])) + 1), key=lambda rows: rows[0]):
        found[setups[setup_codes[rows[0]]]][features[feature_codes[rows[0]]]] = points[rows]
    return found


def plain_label(text: str) -> str:
    """Return the label of a feature or a set-up, so that no punctuation, case or encoding splits it in two."""
    label = normalize("NFKC", text).replace("\t", " ").strip(" .,;:").lower()
    return re.sub(r"^([0-9]+)[.,]0+$", r"\1", label)  # a spreadsheet may write 1 as 1.0


def _labels(table: Table, column: str | None, what: str) -> Labels:
    if column is None:
        return [""], np.zeros(len(table), np.int32)
    texts, codes = table.labels(column)
    names, plain = factorised(map(plain_label, texts))
    codes = plain[codes]
    if "" in names and len(names) > 1:
        row = int(np.argmax(codes == names.index("")))
        raise FileError(f"{table.place(row)}: '{column}' is blank, so the point has no {what}. Name it, or delete it.")
    return names, codes


def _setup_column(table: Table) -> str | None:
    """Return its name. A misspelt one must not pass for an absent one, which would mix the frames."""
    if found := next(filter(_SETUP.fullmatch, table.columns), None):
        return found
    if near := get_close_matches("setup", set(table.columns) - {"step"}, n=1, cutoff=0.8):
        raise FileError(
            f"{table.path}: is the column '{near[0]}' meant to be 'setup'? "
            "Rename it to that, or to something unlike it."
        )
    return None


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
