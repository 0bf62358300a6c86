"""Gauge studies from a table, and capability from a table or a lot."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from calibration.capability import Capability, capability
from calibration.errors import CalibrationError
from calibration.gauge_rr import GaugeRR, gauge_rr
from calibration.type_one import TypeOneStudy, type_one_study
from drivers.errors import FileError
from drivers.files.table import Table, column_name, header_names, millimetres_per, read_table
from station.errors import InputError
from station.inventory.lot.folder import Lot
from station.inventory.readings import drawn_size
from station.inventory.records import mean_readings

_VALUE = ("value", "reading", "measurement", "diameter", "bore", "thickness", "length")
_OPERATOR = ("operator", "appraiser")
_SUBGROUP = ("subgroup", "sample")


@dataclass(frozen=True)
class LotCapability:
    sizes: dict[tuple[str, str], Capability]
    """By part and characteristic."""
    warnings: tuple[str, ...]


def study_gauge(
    path: Path, *, column: str | None = None, reference_mm: float | None = None, tolerance_mm: float | None = None
) -> GaugeRR | TypeOneStudy:
    """A type-1 study where the size of the master is given, and otherwise gauge R&R."""
    if reference_mm is None:
        table, values = _read(path, column, ("part",), (*_OPERATOR, "trial"))
        parts = _labels(table, ("part",))
        operators = _labels(table, _OPERATOR) or [""] * len(table)
        _check_trials(table, parts, operators)
        with _about(path):
            return gauge_rr(parts, operators, values, tolerance_mm=tolerance_mm)
    if tolerance_mm is None:
        raise InputError("a type-1 study needs --tolerance too: the upper limit minus the lower, in mm.")
    table, values = _read(path, column, (), ("part",))
    if len(set(table.text("part")) - {""}) > 1:
        raise InputError(f"{path} holds several parts, and a type-1 study is of one. Drop --reference for gauge R&R.")
    with _about(path):
        return type_one_study(values, reference_mm=reference_mm, tolerance_mm=tolerance_mm)


def file_capability(
    path: Path, *, lower_mm: float | None, upper_mm: float | None, column: str | None = None, first: int | None = None
) -> Capability:
    """`first` keeps so many subgroups from the top of the file or, where there are none, so many rows."""
    table, values = _read(path, column, (), (*_SUBGROUP, "characteristic"))
    if len(set(table.text("characteristic")) - {""}) > 1:
        raise InputError(f"{path} mixes several characteristics. Keep one, or give the design and the lot folder.")
    labels = _labels(table, _SUBGROUP) or [str(row) for row in range(len(table))]
    kept = set(list(dict.fromkeys(labels))[:first])
    rows = [row for row, label in enumerate(labels) if label in kept]
    with _about(path):
        return capability(
            [values[row] for row in rows], lower_mm=lower_mm, upper_mm=upper_mm, subgroups=[labels[row] for row in rows]
        )


def lot_capability(lot: Lot) -> LotCapability:
    """Each serial counts once, with the mean of its readings that agree, in the order of the lot."""
    sizes = {}
    warnings = []
    for name, part in lot.design.parts.items():
        own = [mean_readings(part, lot.readings[serial]) for serial, of in lot.part_of.items() if of == name]
        for key in part.readable:
            if (size := drawn_size(part, key)) is None:
                continue
            means = [readings[key] for readings in own if key in readings]
            if means and size.lower == size.upper:
                warnings.append(f"{name} {key} is left out: the design gives it no tolerance.")
            elif means:
                try:
                    sizes[name, key] = capability(
                        means, lower_mm=size.nominal + size.lower, upper_mm=size.nominal + size.upper
                    )
                except CalibrationError as error:
                    warnings.append(f"{name} {key} is left out: {error}")
    if not sizes:
        raise InputError(
            f"{lot.folder}: no toleranced size has differing gauge readings on two parts. Measure more parts."
        )
    warnings += dict.fromkeys(remark for result in sizes.values() for remark in result.remarks)
    return LotCapability(sizes, tuple(warnings))


def _read(
    path: Path, column: str | None, required: Sequence[str], optional: Sequence[str]
) -> tuple[Table, list[float]]:
    """The table, and its readings in mm."""
    names = (column_name(column),) if column else _VALUE
    wanted = (*names, *optional, "unit")
    if not required and not header_names(path, (), wanted):
        raise FileError(f"{path}: found no header with '{names[0]}'. Add one, or name the readings with --column.")
    table = read_table(path, required, wanted)
    found = [name for name in names if table.has(name)]
    if len(found) != 1:
        raise FileError(f"{path}: which of {', '.join(table.columns)} holds the readings? Name it with --column.")
    if not any(units := table.text("unit")):
        return table, table.lengths_mm(found[0]).tolist()
    values = []
    for row, (value, unit) in enumerate(zip(table.numbers(found[0]).tolist(), units, strict=True)):
        try:
            values.append(value * millimetres_per(unit or table.unit(found[0]) or ""))
        except FileError as error:
            raise FileError(f"{table.place(row)}: {error}") from None
    return table, values


def _labels(table: Table, names: Sequence[str]) -> list[str]:
    """The first of these columns that the table has, or nothing."""
    for name in filter(table.has, names):
        labels = table.text(name)
        if "" in labels:
            raise FileError(f"{table.place(labels.index(''))}: '{name}' is blank. Fill it in on every row.")
        return labels
    return []


def _check_trials(table: Table, parts: Sequence[str], operators: Sequence[str]) -> None:
    """Neither pasted rows nor an operator column under another name may pass for more trials."""
    seen = set()
    for row, reading in enumerate(zip(parts, operators, table.text("trial"), strict=True)):
        if reading[2] and reading in seen:
            raise FileError(
                f"{table.place(row)}: trial {reading[2]} of part '{reading[0]}' comes twice. "
                "Delete or renumber the row, or say who measured it in a column 'operator'."
            )
        seen.add(reading)


@contextmanager
def _about(path: Path) -> Iterator[None]:
    try:
        yield
    except CalibrationError as error:
        raise CalibrationError(f"{path}: {error}") from None
