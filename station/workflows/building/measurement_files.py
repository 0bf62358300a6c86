"""What an optical instrument measured of a built lens, from its file."""

from collections.abc import Iterable
from math import isnan
from pathlib import Path

from drivers.errors import FileError
from drivers.files.lengths import is_length
from drivers.files.table import Table, header_names, read_table
from station.alignment.zernike import FIELDS, from_zernikes
from station.errors import InputError, suggestion
from station.units import Array
from station.workflows.building.alignment_steps import OpticalReading
from station.workflows.building.sensitivity_files import micrometres, read_observation


def _sigmas(table: Table, names: Iterable[str], sigmas: Array) -> dict[str, float]:
    """Those that are given."""
    if (sigmas < 0).any():
        raise FileError(f"{table.place(int((sigmas < 0).argmax()))}: an uncertainty cannot be below zero. Correct it.")
    return {name: sigma for name, sigma in zip(names, sigmas.tolist(), strict=True) if not isnan(sigma)}


def read_measured(path: Path) -> OpticalReading:
    values = read_observation(path)
    table = read_table(path, ("aberration", "x", "y"), ("sigma", "unit"))
    sigma = _sigmas(table, values, micrometres(table, "sigma")) if table.has("sigma") else {}
    return OpticalReading("aberrations", values, sigma)


def read_tilts(path: Path) -> OpticalReading:
    table = read_table(path, ("surface", "x_arcsec", "y_arcsec"), ("sigma_arcsec",))
    names = table.text("surface")
    if len(set(names)) < len(names):
        raise FileError(f"{path} gives a surface twice. Keep one row for each.")
    values = dict(zip(names, map(complex, table.numbers("x_arcsec"), table.numbers("y_arcsec")), strict=True))
    return OpticalReading("tilts", values, _sigmas(table, names, table.numbers("sigma_arcsec", float("nan"))))


def read_measurement(path: Path) -> OpticalReading:
    """Aberrations or a centring tester's tilts, whichever the file holds."""
    names = header_names(path, (), ("aberration", "surface", "x_arcsec", "y_arcsec"))
    return read_tilts(path) if names and "aberration" not in names else read_measured(path)


def read_zernikes(path: Path, convention: str | None, wave_um: float | None) -> OpticalReading:
    """`wave_um` is the wavelength, where the terms are in waves."""
    if convention is None:
        raise InputError(
            "Zernike terms are numbered and scaled in several ways. Give --convention noll, osa or fringe."
        )
    table = read_table(path, ("term", "value"), ("field", "unit"))
    if wave_um and (
        stated := [unit for unit in (table.unit("value"), *table.text("unit")) if unit and is_length(unit)]
    ):
        raise FileError(f"{path} gives its terms in {stated[0]}, and not in waves. Leave out --waves-um.")
    values = table.numbers("value") * wave_um if wave_um else micrometres(table, "value")
    terms: dict[str, dict[int, float]] = {}
    for row, (at, term, value) in enumerate(zip(table.text("field"), table.text("term"), values.tolist(), strict=True)):
        at = at.lower() or "axis"
        number = term.lower().removeprefix("z").removesuffix(".0")
        if at not in FIELDS:
            raise FileError(f"{table.place(row)}: there is no field '{at}'. {suggestion(at, FIELDS)}")
        if not number.isdecimal() or int(number) in terms.setdefault(at, {}):
            raise FileError(f"{table.place(row)}: '{term}' is not a term's number, or is given twice. Correct it.")
        terms[at][int(number)] = value
    return OpticalReading("aberrations", from_zernikes(terms, convention))
