"""Zernike terms from a table, or from a Zemax listing. docs/reference/zernike-files.md says what is read."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from pathlib import Path

from drivers.errors import FileError
from drivers.files.lengths import is_length
from drivers.files.table import Table, header_names, read_table
from drivers.files.zernike_listing import Listing
from station.alignment import zernike
from station.alignment.zernike import CONVENTIONS, FIELDS, NUMBERS, USED, Orders, orders_of
from station.alignment.zernike_names import named
from station.errors import InputError, suggestion
from station.units import Array
from station.workflows.building.alignment_steps import OpticalReading
from station.workflows.building.files.sensitivities import micrometres

WAVELENGTHS_UM = (0.1, 20.0)
_VALUES = ("value", "coefficient", "coeff", "coef")
_TERMS = ("term", "zernike", "mode", "j", "index")
_NAMES = ("name", "aberration", "description")
_NUMBERED = re.compile(r"(?:z\s*)?([0-9]{1,4})(?:[.,]0+)?|z\s*([0-9]{1,4})\W+(.+)", re.IGNORECASE)
_WAVES = re.compile(r"wave|wv|λ|lambda", re.IGNORECASE)
_ANGLE = re.compile(r"(COS|SIN)\s*\(\s*([0-9]*)A\s*\)")
_OF_LISTING = {"standard": "noll", "fringe": "fringe"}
_LAST_FRINGE_TERM = 37


class ConventionNeeded(InputError):
    """The table does not say how its terms are numbered and scaled."""


class UnitNeeded(InputError):
    """The table does not say in what unit its terms are, or how long its waves are."""


@dataclass(frozen=True)
class _Row:
    """What one row says of its term."""

    place: str
    field: str
    number: int | None
    name: str
    orders: Orders | None
    signed: bool
    """Whether the table tells sines from cosines by the sign of m."""

    def fits(self, convention: str) -> bool:
        """Return whether all that it says is true of one term."""
        orders = self.orders if self.number is None else orders_of(self.number, convention)
        if orders is None:
            return True
        if self.orders and self.orders != (orders if self.signed else (orders[0], abs(orders[1]))):
            return False
        name = named(self.name)
        unsigned = self.number is None and not self.signed
        return not name or name.fits(orders) or (unsigned and name.fits((orders[0], -orders[1])))

    @property
    def words(self) -> str:
        orders = [f"n = {self.orders[0]}, m = {self.orders[1]}"] if self.orders else []
        return " with ".join([f"'{self.name}'"] * bool(self.name) + orders)


def value_column(path: Path) -> str | None:
    """Return the column of a Zernike table's coefficients; None if the file is no such table."""
    for value in _VALUES:
        names = set(header_names(path, (value,), (*_TERMS, *_NAMES)))
        if names & {*_TERMS, *_NAMES} or names >= {"n", "m"}:
            return value
    return None


def from_table(path: Path, convention: str | None, wave_um: float | None, *, in_um: bool) -> OpticalReading:
    """Return the aberrations. With `in_um`, terms that state no unit are in µm."""
    value = value_column(path)
    table = read_table(path, (value,) if value else ("term", "value"), ("field", "unit"))
    rows = list(_rows(table))
    if convention is None:
        raise ConventionNeeded(
            f"{path}: Zernike terms are numbered and scaled in several ways. Give --convention {_either(CONVENTIONS)}."
        )
    convention = zernike.known_convention(convention)
    _check_numbering(rows, convention)
    terms: dict[str, dict[int, float]] = {}
    for row, size in zip(rows, _micrometres(table, value or "value", wave_um, in_um).tolist(), strict=True):
        own = terms.setdefault(row.field, {})
        if (number := _number(row, convention)) in own:
            term = row.words if row.number is None else f"term {row.number}"
            raise FileError(f"{row.place}: {term} is given twice at the field '{row.field}'. Keep one row for it.")
        if number is not None:
            own[number] = size
    return _reading(path, terms, convention, _assumed(path, rows, convention))


def from_listings(
    path: Path, listings: Sequence[Listing], convention: str | None, wave_um: float | None
) -> OpticalReading:
    """Return the aberrations. A listing states its convention and wavelength, which any that are given must match."""
    first = listings[0]
    own = _OF_LISTING[first.kind]
    if convention and zernike.known_convention(convention) != own:
        raise FileError(f"{path} lists Zernike {first.kind.title()} terms, not '{convention}'. Leave out --convention.")
    if wave_um and not isclose(wave_um, first.wavelength_um, rel_tol=1e-3):
        raise FileError(f"{path} is in waves of {first.wavelength_um:g} µm, not {wave_um:g}. Leave out --waves-um.")
    _check_wavelength(first.wavelength_um, first.place)
    edge = max(abs(each.field) for each in listings)
    terms: dict[str, dict[int, float]] = {}
    for each in listings:
        if (each.kind, each.wavelength_um) != (first.kind, first.wavelength_um):
            raise FileError(f"{each.place}: this listing has other terms or another wavelength. Make them all alike.")
        if (field := _field(each, edge)) in terms:
            raise FileError(f"{each.place}: the field '{field}' is listed a second time. Keep one listing of it.")
        _check_formulas(each, own)
        terms[field] = {term.number: term.waves * each.wavelength_um for term in each.terms}
    remarks = [f"{path}: {edge:g}° was taken as the edge of the design's field."] if edge else []
    return _reading(path, terms, own, remarks)


def _reading(
    path: Path, terms: Mapping[str, Mapping[int, float]], convention: str, remarks: Sequence[str]
) -> OpticalReading:
    try:
        return OpticalReading("aberrations", zernike.from_zernikes(terms, convention), remarks=tuple(remarks))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _field(listing: Listing, edge: float) -> str:
    if not listing.field:
        return "axis"
    if listing.field_unit != "deg":
        raise FileError(
            f"{listing.place}: a field in {listing.field_unit or 'no unit'} may be a height of the object or of the "
            "image, which lie on opposite sides. List it with the fields given as angles."
        )
    for name, direction in FIELDS.items():
        if abs(listing.field / edge - direction) < 1e-3:
            return name
    raise FileError(
        f"{listing.place}: the field ({listing.field.real:g}°, {listing.field.imag:g}°) is neither the axis nor "
        "the field's edge along x or y. Keep only the listings of those."
    )


def _check_formulas(listing: Listing, convention: str) -> None:
    for term in listing.terms:
        if term.formula and term.number in NUMBERS[convention]:
            angle = _ANGLE.search(term.formula)
            m = int(angle[2] or 1) * (1 if angle[1] == "COS" else -1) if angle else 0
            normalised = "^(1/2)" in term.formula
            if m != USED[NUMBERS[convention].index(term.number)][1] or normalised != (convention == "noll"):
                raise FileError(
                    f"{term.place}: '{term.formula}' is not Zernike {listing.kind.title()} term {term.number}. "
                    "Save the listing again."
                )


def _rows(table: Table) -> Iterator[_Row]:
    terms, names = (
        next((table.text(column) for column in columns if table.has(column)), [""] * len(table))
        for columns in (_TERMS, _NAMES)
    )
    orders = _orders(table)
    signed = any(each and each[1] < 0 for each in orders)
    for row, (field, term, name) in enumerate(zip(table.text("field"), terms, names, strict=True)):
        field = field.lower().replace("\u2212", "-") or "axis"
        if field not in FIELDS:
            raise FileError(f"{table.place(row)}: there is no field '{field}'. {suggestion(field, FIELDS)}")
        numbered = _NUMBERED.fullmatch(term)
        name = (numbered[3] if numbered else term) or name
        if not (numbered or orders[row] or named(name)):
            raise FileError(f"{table.place(row)}: '{name}' is not a term's number or name. Correct it.")
        number = int(numbered[1] or numbered[2]) if numbered else None
        yield _Row(table.place(row), field, number, name, orders[row], signed)


def _orders(table: Table) -> Sequence[Orders | None]:
    """Return each row's n and m. Tables of fringe terms often give (n + |m|) / 2 as n, so that coma's is 2."""
    if not (table.has("n") and table.has("m")):
        return [None] * len(table)
    pairs = list(zip(table.numbers("n").tolist(), table.numbers("m").tolist(), strict=True))
    halved = any((n, abs(m)) in ((1, 0), (2, 1)) for n, m in pairs)
    for row, (n, m) in enumerate(pairs):
        if not (n.is_integer() and m.is_integer() and abs(m) <= n and (halved or (n - m) % 2 == 0)):
            raise FileError(f"{table.place(row)}: no Zernike term has n = {n:g} and m = {m:g}. Correct them.")
    return [(int(2 * n - abs(m) if halved else n), int(m)) for n, m in pairs]


def _check_numbering(rows: Sequence[_Row], convention: str) -> None:
    numbers = {row.number for row in rows if row.number is not None}

    def possible(other: str) -> bool:
        return min(numbers, default=1) >= zernike.FIRST[other] and all(row.fits(other) for row in rows)

    others = [f"{name} ({words})" for name, words in CONVENTIONS.items() if name != convention and possible(name)]
    cure = f"Give --convention {_either(others)}." if others else "Correct the table."
    for row in rows:
        if row.number is not None and row.number < zernike.FIRST[convention]:
            raise FileError(f"{row.place}: there is a term 0, and '{convention}' counts from 1. {cure}")
    for row in rows:
        if not row.fits(convention):
            term = "one term" if row.number is None else f"term {row.number} of '{convention}'"
            raise FileError(f"{row.place}: {row.words} is not {term}. {cure}")
    if convention == "fringe0" and numbers == set(range(1, _LAST_FRINGE_TERM + 1)) and possible("fringe"):
        raise FileError(
            f"{rows[0].place}: the terms run from 1 to {_LAST_FRINGE_TERM}, as the whole fringe set does when it is "
            "counted from 1. Give --convention fringe."
        )


def _number(row: _Row, convention: str) -> int | None:
    """Return the term's number; None for one that has none in the table and is not used."""
    if row.number is not None:
        return row.number
    name = named(row.name)
    if row.orders:
        n, m = row.orders
    elif name and not name.higher:
        n, m = name.first
    else:
        return None
    if (n, abs(m)) not in USED:
        return None
    if m and not (row.orders and row.signed):
        if not (name and name.sign):
            raise FileError(
                f"{row.place}: is {row.words} the cosine or the sine term? Give a sine a negative m, or name it as "
                "in 'Coma Y' or 'Astigmatism 45'."
            )
        m *= name.sign
    return NUMBERS[convention][USED.index((n, m))]


def _assumed(path: Path, rows: Sequence[_Row], convention: str) -> list[str]:
    scale = "peak" if convention in zernike.IN_PEAKS else "RMS"
    *_, x, y = NUMBERS[convention]
    if all(row.orders or named(row.name) for row in rows if row.number in NUMBERS[convention]):
        return [f"{path}: the terms were taken as {scale} values, as '{convention}' has them."]
    return [
        f"{path} does not name its terms. As '{convention}' counts from {zernike.FIRST[convention]}, terms {x} and {y} "
        f"were taken as coma along x and y, in {scale} values. Check that against the instrument."
    ]


def _micrometres(table: Table, column: str, wave_um: float | None, in_um: bool) -> Array:
    units = [unit or table.unit(column) or "" for unit in table.text("unit")]
    if wave_um:
        if stated := [unit for unit in (table.unit(column), *units) if unit and is_length(unit)]:
            raise FileError(f"{table.path} gives its terms in {stated[0]}, and not in waves. Leave out --waves-um.")
        _check_wavelength(wave_um, str(table.path))
        return table.numbers(column) * wave_um
    if any(map(_WAVES.search, units)):
        raise UnitNeeded(f"{table.path} gives its terms in waves. Give their length, as in --waves-um 0.6328.")
    if not (in_um or all(units)):
        raise UnitNeeded(f"{table.path} gives no unit for its terms. Say whether they are in µm, or in which waves.")
    return micrometres(table, column)


def _check_wavelength(wave_um: float, place: str) -> None:
    if not WAVELENGTHS_UM[0] <= wave_um <= WAVELENGTHS_UM[1]:
        raise InputError(f"{place}: a wave cannot be {wave_um:g} µm long. Give it in µm, such as 0.6328 for 632.8 nm.")


def _either(choices: Sequence[str] | Mapping[str, str]) -> str:
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last
