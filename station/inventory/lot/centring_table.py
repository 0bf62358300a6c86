"""`centring.csv`: the tilt of each certified surface against its lens's rim."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path

from drivers.files.table import read_table
from station.design.model import Design
from station.errors import InputError
from station.inventory.imports.certificates import Certificate
from station.inventory.lot.tables import Row, append, appendable, exactly_in, rewrite, text_or_workbook
from station.inventory.records import Measurement
from station.surfaces.evidence.centring import Centring
from station.units import ARCSEC

CENTRING = ("serial", "surface", "x_arcsec", "y_arcsec", "size_arcsec", "sigma_arcsec")
MOST_LISTED = 10


def read_centring(
    design: Design, folder: Path, part_of: Mapping[str, str], warnings: list[str]
) -> dict[str, list[Centring]]:
    """Return each serial's centring. What is not used is added to `warnings`."""
    if not (path := text_or_workbook(folder, "centring")).exists():
        return {}
    certificate = Certificate(design, read_table(path, CENTRING[:2]), centring_only=True)
    found: dict[str, list[Centring]] = {}
    for row, identity in certificate.rows.items():
        if not identity.serial:
            raise InputError(f"{identity.place}: the serial is blank. Fill it in.")
        if identity.serial in part_of:
            own = certificate.measurement(row, identity.serial, part_of[identity.serial]).centring
            found.setdefault(identity.serial, []).extend(own)
    warnings += certificate.warnings()
    if strangers := list(dict.fromkeys(each.serial for each in certificate.rows.values() if each.serial not in found)):
        listed = ", ".join(strangers[:MOST_LISTED]) + ", …" * (len(strangers) > MOST_LISTED)
        warnings.append(f"{path}: the centring of {listed} is not used. Give each serial a row in readings.csv.")
    return found


def centring_rows(serial: str, centring: Sequence[Centring]) -> Iterator[Row]:
    for each in centring:
        x, y, sigma = (exactly_in(ARCSEC, value) for value in (each.tilt.real, each.tilt.imag, each.sigma))
        yield (serial, each.surface, *((x, y, None) if each.directed else (None, None, x)), sigma)


def add_centring(
    design: Design, folder: Path, measurements: Sequence[Measurement], part_of: Callable[[], Mapping[str, str]]
) -> None:
    """In one write. A file in another layout goes to raw/, and its rows to centring.csv, by `part_of`."""
    path = text_or_workbook(folder, "centring")
    rows = [row for each in measurements for row in centring_rows(each.serial, each.centring)]
    if appendable(path, CENTRING):
        append(path, CENTRING, rows)
        return
    # Rows of serials that are yet to be declared stay, and are read as of the part that has most surfaces.
    stand_in = max(design.parts.values(), key=lambda part: len(part.optical)).name
    everyone = dict.fromkeys(read_table(path, CENTRING[:2]).text("serial"), stand_in) | dict(part_of())
    kept = read_centring(design, folder, everyone, [])
    rewrite(path, CENTRING, [*(row for serial, own in kept.items() for row in centring_rows(serial, own)), *rows])
