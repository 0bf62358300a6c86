"""Numbers, flags and lengths in the elements of a QIF document."""

from base64 import b64decode
from math import inf
from xml.etree.ElementTree import Element

import numpy as np
from numpy.typing import NDArray

from drivers.errors import FileError
from drivers.files.lengths import is_length, millimetres_per

_FLAGS = {"true": True, "1": True, "false": False, "0": False}


def word(parent: Element, path: str) -> str:
    return (parent.findtext(path) or "").strip()


def numbers(element: Element, place: str) -> NDArray[np.float64]:
    """A list of finite numbers or, in a `Binary…` element, base64 of little-endian doubles."""
    text = element.text or ""
    try:
        if element.tag.startswith("Binary"):
            values = np.frombuffer(b64decode("".join(text.split()), validate=True), dtype="<f8")
        else:
            values = np.array(text.split(), dtype=np.float64)
    except ValueError as error:
        raise FileError(f"{place}: <{element.tag}> is not a list of numbers ({error}). Export it again.") from None
    if not np.isfinite(values).all():
        position = int(np.argmin(np.isfinite(values))) + 1
        raise FileError(f"{place}: number {position} of <{element.tag}> is NaN or infinite. Measure it again.")
    return values


def flags(element: Element, place: str) -> set[bool]:
    words = set((element.text or "").lower().split())
    if unknown := words - _FLAGS.keys():
        raise FileError(f"{place}: <{element.tag}> holds '{min(unknown)}'. Make it true or false.")
    return {_FLAGS[flag] for flag in words}


def unit_mm(unit: Element, place: str) -> float:
    """The length of a `LinearUnit`: its factor to metres or, without one, what its name means."""
    name = word(unit, "UnitName")
    named = millimetres_per(name) if is_length(name) else None
    factor = unit.find("UnitConversion/Factor")
    if factor is None:
        if named is None:
            raise FileError(f"{place}: the unit '{name}' is unknown and has no <Factor>. Add its length in metres.")
        return named
    stated = numbers(factor, place) * 1000
    if len(stated) != 1 or not 0 < stated[0] < inf or (named and abs(stated[0] / named - 1) > 1e-5):
        raise FileError(
            f"{place}: '{(factor.text or '').strip()}' is not the length of the unit '{name}' in metres. "
            "Correct <UnitName> or <Factor>."
        )
    return float(stated[0])
