"""What an optical instrument measured of a built lens, from its file."""

from collections.abc import Iterable
from math import isnan
from pathlib import Path

from drivers.errors import FileError
from drivers.files.table import Table, header_names, read_table
from drivers.files.zernike_listing import read_listings
from station.alignment.zernike import CONVENTIONS
from station.units import Array
from station.workflows.building.alignment_steps import OpticalReading
from station.workflows.building.files.sensitivities import micrometres, read_observation
from station.workflows.building.files.zernikes import (
    ConventionNeeded,
    UnitNeeded,
    from_listings,
    from_table,
    value_column,
)

__all__ = [
    "CONVENTIONS",
    "ConventionNeeded",
    "UnitNeeded",
    "read_measured",
    "read_measurement",
    "read_tilts",
    "read_zernikes",
]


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


def read_measurement(
    path: Path, convention: str | None = None, wave_um: float | None = None, *, in_um: bool = False
) -> OpticalReading:
    """Return aberrations, a centring tester's tilts, or what a Zernike table or a Zemax listing amounts to.

    A Zernike table raises `ConventionNeeded` without its convention, and then `UnitNeeded` if it states no length and
    neither `wave_um` nor `in_um` is given. What was assumed is in the result's `remarks`.
    """
    if listings := read_listings(path):
        return from_listings(path, listings, convention, wave_um)
    if not header_names(path, ("aberration", "x", "y")) and value_column(path):
        return from_table(path, convention, wave_um, in_um=in_um)
    names = header_names(path, (), ("aberration", "surface", "x_arcsec", "y_arcsec"))
    if not names:
        raise FileError(
            f"{path} is no measurement of a lens. Give a Zemax Zernike listing, or a table with the columns "
            "'aberration, x, y', or 'term, value', or 'surface, x_arcsec, y_arcsec'."
        )
    return read_measured(path) if "aberration" in names else read_tilts(path)


def read_zernikes(path: Path, convention: str | None, wave_um: float | None) -> OpticalReading:
    """Return the aberrations. `wave_um` is the wavelength, where a table is in waves and not in µm."""
    if listings := read_listings(path):
        return from_listings(path, listings, convention, wave_um)
    return from_table(path, convention, wave_um, in_um=True)
