"""The text that Zemax OpticStudio saves from its Zernike Standard and Zernike Fringe Coefficients windows."""

import re
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import FileError
from drivers.files.limits import MOST_RESULT_BYTES
from drivers.files.text import ZIP, decode, read_bytes

_NUMBER = r"[+-]?[0-9]+(?:[.,][0-9]+)?(?:[eE][+-]?[0-9]{1,3})?"
_TITLE = re.compile(r"Listing of Zernike (\w+) Coefficient", re.IGNORECASE)
_USING = re.compile(r"Using Zernike (\w+) polynomials", re.IGNORECASE)
_TERM_START = re.compile(r"Z\s*[0-9]")
_TERM = re.compile(rf"Z\s*([0-9]{{1,4}})\s+({_NUMBER})\s*(?::\s*(.*))?")
_FIELD = re.compile(rf"(?:({_NUMBER})\s*[,;]\s+)?({_NUMBER})\s*\(?([A-Za-z]*)\)?")
_WAVELENGTH = re.compile(rf"({_NUMBER})\s*(?:[^n\s0-9]{{1,3}}m|microns?)")  # the micro sign is often garbled

Line = tuple[str, str]
"""Its place, and its text."""


@dataclass(frozen=True)
class ListedTerm:
    place: str
    number: int
    waves: float
    formula: str


@dataclass(frozen=True)
class Listing:
    """The terms at one field point."""

    place: str
    kind: str
    """`standard` or `fringe`."""
    field: complex
    field_unit: str
    """`deg`, or a unit of length."""
    wavelength_um: float
    terms: tuple[ListedTerm, ...]


def read_listings(path: Path) -> list[Listing]:
    """Return the listings, which may stand one after another; none if the file is of another kind."""
    data = read_bytes(path, MOST_RESULT_BYTES)
    if data.startswith(ZIP):
        return []
    texts = decode(path, data).text.split("\n")
    lines = [(f"{path}, line {number}", text.strip()) for number, text in enumerate(texts, 1)]
    for opening in (_TITLE, _USING):  # the title is missing where Zemax is set to save no heading
        if starts := [index for index, (_, text) in enumerate(lines) if opening.match(text)]:
            return [_listing(lines[start:end]) for start, end in zip(starts, [*starts[1:], None], strict=True)]
    return []


def _listing(lines: list[Line]) -> Listing:
    place = lines[0][0]
    kinds = {found[1].lower() for _, text in lines if (found := _TITLE.match(text) or _USING.match(text))}
    if kinds not in ({"standard"}, {"fringe"}):
        raise FileError(
            f"{place}: these are Zernike {' and '.join(sorted(kinds)).title()} terms. "
            "Save the Zernike Standard or the Zernike Fringe coefficients."
        )
    head = {name.strip().lower(): (at, value.strip()) for at, text in lines for name, _, value in [text.partition(":")]}
    if (surface := head.get("surface")) and surface[1].lower() != "image":
        raise FileError(f"{surface[0]}: the wavefront is that at surface {surface[1]}. List it at the image.")
    if part := next((at for name, (at, _) in head.items() if name.startswith("subaperture")), None):
        raise FileError(f"{part}: the terms are fitted to a part of the pupil. List them for all of it.")
    x, y, unit = _stated(head, place, "field", _FIELD).groups()
    wavelength = _number(_stated(head, place, "wavelength", _WAVELENGTH)[1])
    return Listing(place, kinds.pop(), complex(_number(x or "0"), _number(y)), unit.lower(), wavelength, _terms(lines))


def _stated(head: dict[str, Line], place: str, name: str, form: re.Pattern[str]) -> re.Match[str]:
    if name not in head:
        raise FileError(f"{place}: the listing has no line '{name.title()} :'. Save all of it again from Zemax.")
    at, text = head[name]
    if not (found := form.fullmatch(text)):
        raise FileError(f"{at}: '{text}' is not a {name} as Zemax writes it. Save the listing again.")
    return found


def _terms(lines: list[Line]) -> tuple[ListedTerm, ...]:
    terms: list[ListedTerm] = []
    for place, text in lines:
        if _TERM_START.match(text):
            found = _TERM.fullmatch(text)
            if not found or (terms and terms[-1].formula and found[3] is None):
                raise FileError(f"{place}: '{text}' is damaged or cut short. Save the listing again.")
            if int(found[1]) != len(terms) + 1:
                raise FileError(f"{place}: term {len(terms) + 1} should come here. Save the listing again.")
            terms.append(ListedTerm(place, int(found[1]), _number(found[2]), found[3] or ""))
    if not terms:
        raise FileError(f"{lines[0][0]}: the listing has no terms. Save all of it again from Zemax.")
    return tuple(terms)


def _number(text: str) -> float:
    """Return its value. Zemax writes the computer's own decimal mark, and never groups digits."""
    return float(text.replace(",", "."))
