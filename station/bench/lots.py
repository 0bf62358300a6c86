"""A lot folder: `readings.csv`, and `clouds/<serial>.csv`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from math import isnan
from pathlib import Path
from typing import Protocol

import numpy as np

from drivers.errors import FileError
from drivers.files.table import Table, millimetres_per, read_table
from drivers.files.table_writer import write_table
from station.design.model import Design
from station.errors import InputError, MeasurementError, suggestion
from station.surfaces.model import PartModel, Readings, check_reading, model_part
from station.units import Array

Progress = Callable[[str, int, int], None]
"""Told what is being done, how much of it is done, and how much there is."""


def quietly(task: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


class Stock(Protocol):
    """Measured parts of one design, wherever they are kept."""

    @property
    def design(self) -> Design: ...

    @property
    def part_of(self) -> Mapping[str, str]:
        """Which part each serial is."""

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def model(self, serial: str) -> PartModel: ...


@dataclass(frozen=True, eq=False)
class Lot:
    design: Design
    folder: Path
    part_of: Mapping[str, str]
    readings: Mapping[str, Mapping[str, Readings]]
    clouds: Mapping[str, Path]
    warnings: tuple[str, ...]
    _models: dict[str, PartModel] = field(default_factory=dict)

    def model(self, serial: str) -> PartModel:
        if serial not in self._models:
            path, part = self.clouds.get(serial), self.design.parts[self.part_of[serial]]
            try:
                self._models[serial] = model_part(
                    serial, part, read_cloud(path) if path else None, self.readings[serial]
                )
            except MeasurementError as error:
                raise MeasurementError(f"{path or serial}: {error}") from None
        return self._models[serial]


def model_all(stock: Stock, serials: Iterable[str], progress: Progress = quietly) -> dict[str, PartModel]:
    wanted, models = list(dict.fromkeys(serials)), {}
    for done, serial in enumerate(wanted, start=1):
        models[serial] = stock.model(serial)
        progress("Modelling parts", done, len(wanted))
    return models


def read_cloud(path: Path) -> dict[str, Array]:
    table = read_table(path, ("feature", "x", "y", "z"))
    points = np.column_stack([table.lengths_mm(axis) for axis in "xyz"])
    labels = np.array([label.lower() for label in table.text("feature")])
    if "" in labels:
        raise FileError(f"{table.place(labels.tolist().index(''))}: the point has no feature. Name it, or delete it.")
    return {str(label): points[labels == label] for label in np.unique(labels)}


def write_cloud(path: Path, cloud: Mapping[str, Array]) -> None:
    rows = ((name, *point) for name, points in cloud.items() for point in points.round(6).tolist())
    write_table(path, ("feature", "x", "y", "z"), rows)


def read_lot(design: Design, folder: Path) -> Lot:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such lot folder. A lot holds readings.csv and, in clouds/, the scans.")
    table = read_table(
        folder / "readings.csv", ("serial", "part"), ("characteristic", "value", "unit"), short_rows=True
    )
    part_of, readings = _read_readings(design, table)
    clouds, warnings = {}, []
    for path in sorted((folder / "clouds").glob("*")):
        if path.stem in part_of and path.suffix.lower() == ".csv":
            clouds[path.stem] = path
        elif not path.name.startswith("."):
            warnings.append(f"{path} is not used: a cloud is named <serial>.csv, with its serial in readings.csv.")
    return Lot(design, folder, part_of, readings, clouds, tuple(warnings))


def _read_readings(design: Design, table: Table) -> tuple[dict[str, str], dict[str, dict[str, Readings]]]:
    part_of: dict[str, str] = {}
    values: dict[str, dict[str, list[float]]] = {}
    cells = (table.text(column) for column in ("serial", "part", "characteristic", "unit"))
    for row, (serial, part, key, unit, value) in enumerate(zip(*cells, table.numbers("value", np.nan), strict=True)):
        try:
            if not serial:
                raise InputError("the serial is blank. Fill it in.")
            if part not in design.parts:
                raise InputError(f"the design has no part '{part}'. {suggestion(part, design.parts)}")
            if part_of.setdefault(serial, part) != part:
                raise InputError(f"{serial} is {part} here and {part_of[serial]} above. Give each part its own serial.")
            own = values.setdefault(serial, {})
            if isnan(value):
                continue
            key, known = key.lower(), design.parts[part].characteristics
            if key not in known:
                raise InputError(f"{part} has no characteristic '{key}'. {suggestion(key, known)}")
            if not (unit := unit or table.unit("value") or ""):
                raise InputError("the value has no unit. Write mm, um or in.")
            own.setdefault(key, []).append(float(value) * millimetres_per(unit))
            check_reading(design.parts[part], key, own[key][-1])
        except (InputError, FileError) as error:
            raise MeasurementError(f"{table.place(row)}: {error}") from None
    return part_of, {serial: {key: Readings(own[key]) for key in own} for serial, own in values.items()}
