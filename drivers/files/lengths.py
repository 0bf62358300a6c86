"""The words that files use for units of length."""

import unicodedata

from drivers.errors import FileError

_SPELLINGS = {
    1e-6: "nm nanometre nanometres nanometer nanometers",
    1e-3: "um micron microns micrometre micrometres micrometer micrometers",
    1.0: "mm millimetre millimetres millimeter millimeters",
    10.0: "cm centimetre centimetres centimeter centimeters",
    25.4: 'in inch inches "',
    1000.0: "m metre metres meter meters",
}
_MILLIMETRES = {word: factor for factor, words in _SPELLINGS.items() for word in words.split()}


def plain_unit(unit: str) -> str:
    """In lower case, and with `u` for the micro sign and for the Greek letter that looks like it."""
    return unicodedata.normalize("NFKC", unit).strip().rstrip(".").casefold().replace("\u03bc", "u")


def is_length(unit: str) -> bool:
    return plain_unit(unit) in _MILLIMETRES


def millimetres_per(unit: str) -> float:
    """25.4 for `inch`. The error for an unknown word names no place: the caller adds it."""
    if not is_length(unit):
        raise FileError(f"'{unit}' is not a known unit of length. Use mm, µm (or um), nm, cm, m or in.")
    return _MILLIMETRES[plain_unit(unit)]
