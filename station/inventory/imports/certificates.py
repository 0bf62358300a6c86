"""A table of certified values: a row for each serial, or for each of its surfaces, and a column for each value."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import copysign, inf
from pathlib import Path

from drivers.errors import FileError
from drivers.files.angles import is_angle, radians_per
from drivers.files.lengths import is_length, millimetres_per
from drivers.files.results.result import Result
from drivers.files.table import Table, read_headed_table
from drivers.files.tables.numerals import is_number
from station.design.model import Design
from station.design.parts import Part
from station.errors import InputError, suggestion
from station.inventory.centring import centring_from
from station.inventory.imports import headings
from station.inventory.imports.headings import CentringColumn, ReadingColumn, squashed
from station.inventory.readings import drawn_radius, is_flat_word, is_measured
from station.inventory.records import Measurement
from station.reading import Origin, PartReading
from station.surfaces.evidence.centring import Centring, check_centring

_NO_VALUE = ("", "-", "–", "—", "--", "n/a", "na", "n.a.")
_NO_SERIAL = re.compile(
    r"(?:nom(?:inal)?|(?:upper|lower)?(?:tol(?:erance)?|limit)s?|spec(?:ification)?|target|drawing|usl|lsl"
    r"|min(?:imum)?|max(?:imum)?|mean|average|avg|range|std(?:dev)?|units?)"
)
_AN_INDEX = re.compile(r"[1-4][.,]\d{3,6}")
_SIGNS = ("+", "-", "\u2212", "\u2013")


def read_certificate(design: Design, path: Path, unit: str | None) -> "Certificate | None":
    """Return None for a file that is no table with a column of serials. `unit` is for lengths that state none."""
    table = read_headed_table(path, lambda heading: bool(headings.SERIAL.fullmatch(squashed(heading))))
    return Certificate(design, table, unit) if table else None


@dataclass
class _Columns:
    """Of one kind of part."""

    readings: list[ReadingColumn] = field(default_factory=list)
    centring: dict[str, dict[str, CentringColumn]] = field(default_factory=dict)
    """By surface and component."""


class Certificate:
    def __init__(self, design: Design, table: Table, unit: str | None = None, *, centring_only: bool = False) -> None:
        self._design = design
        self._table = table.as_headed()
        self._unit = unit
        self._centring_only = centring_only
        self._columns: dict[str, _Columns] = {}
        self._cells: dict[str, list[str]] = {}
        self._remarks: dict[str, None] = {}
        self.unknown: dict[str, str] = {}
        """Each heading that is not used, and a part that has no such value."""
        self.meanings: dict[str, str] = {}
        """What each other heading was taken for."""

    @cached_property
    def rows(self) -> dict[int, Result]:
        """Whose values each row holds, as it says itself. Rows of nominal values, limits and the like are left out."""
        found = {}
        for row in range(len(self._table)):
            serial = self._cell(self._heading(headings.SERIAL), row)
            part = self._cell(self._heading(headings.PART), row)
            if row == 0 and self._units_row:
                continue
            if _NO_SERIAL.fullmatch(squashed(serial)):
                self._remark(f"the row '{serial}' is no serial's, and is left out.")
            else:
                found[row] = Result(self._table.place(row), (), None, "", serial, (part,) if part else ())
        return found

    @cached_property
    def _units_row(self) -> dict[str, str]:
        """Each column's unit, where a row of units stands under the headings."""
        if squashed(self._cell(self._heading(headings.SERIAL), 0)) not in ("", "unit", "units"):
            return {}
        cells = {heading: self._cell(heading, 0).strip("()[]") for heading in self._table.columns}
        if any(map(is_number, cells.values())):
            return {}
        return {heading: cell for heading, cell in cells.items() if is_length(cell) or is_angle(cell)}

    def measurement(self, row: int, serial: str, name: str) -> Measurement:
        """Return what the row says, of a serial that is the part `name`."""
        part = self._design.parts[name]
        if name not in self._columns:
            self._columns[name] = self._columns_of(part)
        try:
            offered = (self._reading(part, column, row) for column in self._columns[name].readings)
            readings = [each for each in offered if each and is_measured(part, each)]
            centring = list(self._centring(part, row))
        except InputError as error:
            raise InputError(f"{self._table.place(row)}: {error}") from None
        return Measurement(serial, name, readings, centring=centring, batch=self._cell(self._batch_heading, row))

    def warnings(self) -> list[str]:
        """Return what was assumed in the rows that were read."""
        remarks = list(self._remarks)
        if self._centring_only and self.unknown:
            remarks.append(f"these columns are not used: {', '.join(map(repr, self.unknown))}.")
        return [f"{self._table.path}: {words}" for words in remarks]

    def _remark(self, words: str) -> None:
        self._remarks[words] = None

    def _heading(self, pattern: re.Pattern[str]) -> str | None:
        return next((each for each in self._table.columns if pattern.fullmatch(squashed(each))), None)

    def _cell(self, heading: str | None, row: int) -> str:
        return "" if heading is None else self._column(heading)[row]

    def _column(self, heading: str) -> list[str]:
        if heading not in self._cells:
            self._cells[heading] = ["" if cell.lower() in _NO_VALUE else cell for cell in self._table.text(heading)]
        return self._cells[heading]

    def _is_melt_index(self, heading: str) -> bool:
        """Return whether a column `melt` holds indices, and not the melts' numbers."""
        if squashed(heading) != "melt":
            return False
        return all(_AN_INDEX.fullmatch(cell) for row in self.rows if (cell := self._cell(heading, row)))

    @cached_property
    def _batch_heading(self) -> str | None:
        """A batch or lot goes before a melt's number."""
        found = [each for each in self._table.columns if headings.BATCH.fullmatch(squashed(each))]
        found = [each for each in found if not (self._centring_only or self._is_melt_index(each))]
        return min(found, key=lambda heading: "melt" in squashed(heading), default=None)

    def _angle_unit_in_cells(self, heading: str) -> str | None:
        """Return the first cell's unit of angle, if every cell of the column states its own."""
        cells = (self._cell(heading, row) for row in range(bool(self._units_row), len(self._table)))
        units = [_split_cell(cell, is_angle)[1] for cell in cells if cell]
        return units[0] if units and all(units) else None

    def _columns_of(self, part: Part) -> _Columns:
        columns = _Columns()
        surface_heading = self._heading(headings.SURFACE)
        own = [self._heading(each) for each in (headings.SERIAL, headings.PART, headings.SURFACE, headings.UNIT)]
        for heading in (each for each in self._table.columns if each not in own):
            unit = None if headings.split_unit(heading)[1] else self._units_row.get(heading)
            if not unit and not headings.split_unit(heading)[1]:
                unit = self._angle_unit_in_cells(heading)
            whole = f"{heading} ({unit})" if unit else heading
            try:
                column = headings.column_of(self._design, part, whole, by_surface=surface_heading is not None)
                column = replace(column, heading=heading) if column else None
            except InputError as error:
                raise InputError(f"{self._table.path}: {error}") from None
            if column is None and "index" in part.index_keys and self._is_melt_index(heading):
                column = ReadingColumn(heading, "index", "")
            if isinstance(column, CentringColumn):
                other = columns.centring.setdefault(column.surface, {}).setdefault(column.component, column)
                if other is not column:
                    raise InputError(
                        f"{self._table.path}: '{other.heading}' and '{heading}' hold the same centring. Delete one."
                    )
                self.meanings[heading] = f"{column.surface} centring {column.component}".strip()
            elif column and not self._centring_only:
                columns.readings.append(column)
                self.meanings[heading] = column.key
            elif heading == self._batch_heading:
                self.meanings[heading] = "batch"
            elif heading not in self.meanings:
                self.unknown[heading] = part.name
                if headings.is_index_heading(heading) and part.optical:
                    keys = " and ".join(f"'{key}'" for key in part.index_keys)
                    self._remark(f"'{heading}' is left out: {part.name} needs {keys}, at the design's wavelength.")
        for heading in self.meanings:
            self.unknown.pop(heading, None)
        if surface_heading and not any(key != "sigma" for key in columns.centring.get("", ())):
            self.unknown[surface_heading] = part.name  # as often as not, its scratch and dig
        if self._centring_only and not columns.centring:
            raise InputError(
                f"{self._table.path}: no column gives a centring. Give x_arcsec and y_arcsec, or size_arcsec and "
                "angle_deg, or size_arcsec alone."
            )
        return columns

    def _reading(self, part: Part, column: ReadingColumn, row: int) -> PartReading | None:
        if not (cell := self._cell(column.heading, row)):
            return None
        if is_flat_word(cell):
            value = inf
        elif column.key in part.index_keys:
            value = self._table.number(column.heading, row, cell)
        elif column.key in part.radius_keys:
            value = self._radius(part, column, row)
        else:
            value = self._length(column, row, cell)
        return PartReading(column.key, value, origin=Origin(instrument=self._table.path.name))

    def _length(self, column: ReadingColumn, row: int, cell: str) -> float:
        """Return the cell's length in mm. Its own unit goes before its column's, its row's and the user's."""
        number, unit = _split_cell(cell, is_length)
        if not (unit := unit or column.unit or self._cell(self._heading(headings.UNIT), row) or self._unit or ""):
            raise InputError(f"'{column.heading}' has no unit. Head it as in '{column.heading} (mm)', or give --unit.")
        try:
            factor = millimetres_per(unit)
        except FileError as error:
            raise InputError(f"column '{column.heading}': {error}") from None
        return self._table.number(column.heading, row, number) * factor

    def _angle(self, column: CentringColumn, row: int, cell: str) -> float:
        number, unit = _split_cell(cell, is_angle)
        return self._table.number(column.heading, row, number) * radians_per(unit or column.unit)

    def _radius(self, part: Part, column: ReadingColumn, row: int) -> float:
        """Return it in mm, and signed as in the design."""
        cell = self._cell(column.heading, row)
        shape = column.shape
        if match := re.search(rf"(?i)\(?(?<![a-z])({'|'.join(headings.SHAPES)})(?![a-z])\.?\)?", cell):
            shape = headings.SHAPES[match[1].lower()]
            cell = (cell[: match.start()] + cell[match.end() :]).strip()
        value = self._length(column, row, cell)
        surface = part.radius_keys[column.key]
        drawn = drawn_radius(part, column.key)
        if shape and surface in ("front", "back"):  # a convex front has its centre toward +z, and so has a concave back
            return abs(value) if (shape == "convex") == (surface == "front") else -abs(value)
        if value * drawn < 0 and (shape or not self._has_signs(part)):
            self._remark(
                f"'{column.heading}' has no sign, so it takes that of {part.name}'s {column.key} on the drawing, "
                f"{drawn:g}. Check that it is that surface's."
            )
            return copysign(value, drawn)
        return value

    def _has_signs(self, part: Part) -> bool:
        radii = [each.heading for each in self._columns[part.name].readings if each.key in part.radius_keys]
        cells = (self._cell(heading, row) for heading in radii for row in self.rows)
        return any(cell.startswith(_SIGNS) and not is_flat_word(cell) for cell in cells)

    def _centring(self, part: Part, row: int) -> Iterator[Centring]:
        columns = self._columns[part.name].centring
        shared_sigma = {key: each for key, each in columns.get("", {}).items() if key == "sigma"}
        for surface, own in columns.items():
            values = {
                component: self._angle(each, row, cell)
                for component, each in (shared_sigma | own).items()
                if (cell := self._cell(each.heading, row))
            }
            sigma = values.pop("sigma", None)
            if not values:
                continue
            name = surface or self._surface_of(part, row)
            if any(each.numbered for each in own.values()):
                self._numbered(part)
            centring = centring_from(name, values, sigma)
            check_centring(part, centring)
            yield centring

    def _surface_of(self, part: Part, row: int) -> str:
        if not (text := self._cell(self._heading(headings.SURFACE), row)):
            raise InputError(f"the row does not say which surface is tilted. {suggestion('', part.optical)}")
        surface, numbered = headings.surface_named(self._design, part, text) or (text, False)
        if numbered:
            self._numbered(part)
        return surface

    def _numbered(self, part: Part) -> None:
        self._remark(
            f"surfaces are given by number, and number 1 is taken to be {part.name}'s front, which faces the shoulder. "
            "If the supplier counts from the other side, their x and y differ too."
        )


def _split_cell(cell: str, is_unit: Callable[[str], bool]) -> tuple[str, str]:
    """Return the number and the unit of a cell such as `44.03 mm`. The unit is blank if it has none."""
    match = re.fullmatch(r"(.*\d)\s*(\D+)", cell)
    return (match[1], match[2]) if match and is_unit(match[2]) else (cell, "")
