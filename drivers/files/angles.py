"""The words that files use for units of angle."""

import re
from math import pi

from drivers.errors import FileError
from drivers.files.lengths import plain_unit

_SPELLINGS = {
    pi / 648_000: "arcsec arcsecs arcsecond arcseconds sec \" ′′ '' ”",
    pi / 10_800: "arcmin arcmins arcminute arcminutes min ' ′ ’",
    pi / 180: "deg degree degrees °",
    1e-6: "urad",
    1e-3: "mrad",
    1.0: "rad",
}
_RADIANS = {word: factor for factor, words in _SPELLINGS.items() for word in words.split()}


def _plain(unit: str) -> str:
    return re.sub(r"[\s_-]", "", plain_unit(unit))


def is_angle(unit: str) -> bool:
    return _plain(unit) in _RADIANS


def radians_per(unit: str) -> float:
    """Return 0.001 for `mrad`. The error for an unknown word names no place: the caller adds it."""
    if not is_angle(unit):
        raise FileError(f"'{unit}' is not a known unit of angle. Use arcsec, arcmin, mrad or deg.")
    return _RADIANS[_plain(unit)]
