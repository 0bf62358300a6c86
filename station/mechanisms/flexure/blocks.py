"""A table of a flexure stage's measured blocks, and the stages to build from them."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from drivers.files.table import read_table
from station.errors import MeasurementError, suggestion
from station.mechanisms.flexure.drawing import STEEPEST, Stage
from station.mechanisms.flexure.matching import KINDS, PLACES, match
from station.mechanisms.flexure.performance import FIGURES, perform
from station.mechanisms.flexure.scatter import within
from station.units import Array

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class BlockStock:
    """By kind of block."""

    serials: dict[str, list[str]]
    lengths: dict[str, Array]
    warnings: list[str]


def read_blocks(path: Path, stage: Stage) -> BlockStock:
    table = read_table(path, ("serial", "block", "length"))
    found: dict[str, dict[str, float]] = {kind: {} for kind in KINDS}
    warnings = []
    rows = zip(table.text("serial"), table.text("block"), table.lengths_mm("length").tolist(), strict=True)
    for row, (serial, written, length) in enumerate(rows):
        place = table.place(row)
        kind = written.lower().rstrip("'′’")
        if not serial:
            raise MeasurementError(f"{place}: 'serial' is blank. Fill it in, or delete the row.")
        if kind not in found:
            raise MeasurementError(f"{place}: unknown block '{written}'. {suggestion(written, found)}")
        if any(serial in own for own in found.values()):
            raise MeasurementError(f"{place}: serial '{serial}' is there twice. Keep one row for each block.")
        sizes = [size for size, own in zip(stage.sizes, KINDS, strict=False) if own == kind]
        beyond = min(abs(length - size.nominal - size.middle) - 3 * size.sigma for size in sizes)
        if length <= 0 or beyond > STEEPEST * min(stage.leaves.lengths) / 4:
            raise MeasurementError(
                f"{place}: {length:g} mm is not the length of a {kind}, {sizes[0].nominal:g}. Check the unit."
            )
        if beyond > _ROUNDING:
            warnings.append(f"{place}: {serial} is out of tolerance, at {length:g} mm. It is paired all the same.")
        found[kind][serial] = length
    for kind, own in found.items():
        if len(own) < KINDS.count(kind):
            raise MeasurementError(
                f"{path}: a stage needs {KINDS.count(kind)} of block '{kind}', and there are {len(own)}. Measure more."
            )
    serials = {kind: sorted(own) for kind, own in found.items()}  # so that the order of the rows does not matter
    return BlockStock(
        serials, {kind: np.array([found[kind][each] for each in serials[kind]]) for kind in found}, warnings
    )


def pairing_document(stage: Stage, stock: BlockStock, seed: int) -> dict[str, Any]:
    """The chosen stages, best first, each solved in full."""
    found = match(stage, stock.lengths, seed)
    solved = perform(stage, found.sizes)
    figures = solved.figures
    meets = np.asarray(within(stage, figures).all(axis=1))
    blocks = [
        {place: stock.serials[kind][pick] for place, kind, pick in zip(PLACES, KINDS, picks, strict=True)}
        for picks in found.picks
    ]
    used = {serial for own in blocks for serial in own.values()}
    return {
        "stages": [
            {"blocks": blocks[row], **dict(zip(FIGURES, figures[row].tolist(), strict=True)), "meets": bool(meets[row])}
            for row in np.argsort(np.abs(solved.parasitic).max(axis=1), kind="stable")
        ],
        "left_over": [serial for own in stock.serials.values() for serial in own if serial not in used],
        "parasitic_rms": {"as_they_come": _rms(found.as_they_come), "paired": _rms(solved.parasitic)},
    }


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(values**2)))
