"""From an interferometer's Zernike terms to the station's aberrations."""

from collections.abc import Mapping
from math import isqrt, sqrt

from station.errors import InputError, suggestion

Orders = tuple[int, int]
"""The radial order n, and the azimuthal order m, which is negative for a sine."""

CONVENTIONS = {
    "fringe": "Fringe, piston is 1",
    "fringe0": "Fringe, piston is 0",
    "noll": "Noll or Zemax Standard",
    "osa": "OSA or ANSI",
}
FIRST = {"fringe": 1, "fringe0": 0, "noll": 1, "osa": 0}
IN_PEAKS = ("fringe", "fringe0")
AGREED_FRINGE_TERMS = 36  # makers differ on those that follow
# The terms for defocus, for astigmatism along the axes and at 45°, and for coma along x and along y.
USED = ((2, 0), (2, 2), (2, -2), (3, 1), (3, -1))
NUMBERS = {"noll": (4, 6, 5, 8, 7), "osa": (4, 5, 3, 8, 7), "fringe": (4, 5, 6, 7, 8), "fringe0": (3, 4, 5, 6, 7)}
PEAK_TO_RMS = (1 / sqrt(3), 1 / sqrt(6), 1 / sqrt(6), 1 / sqrt(8), 1 / sqrt(8))
FIELDS = {"axis": 0j, "+x": 1 + 0j, "-x": -1 + 0j, "+y": 1j, "-y": -1j}


def known_convention(convention: str) -> str:
    """Return its name as it is spelt here."""
    if (name := convention.strip().lower()) not in CONVENTIONS:
        raise InputError(f"there is no Zernike convention '{convention}'. {suggestion(convention, CONVENTIONS)}")
    return name


def orders_of(number: int, convention: str) -> Orders | None:
    """Return the term's orders; None where the convention has no such term, or its users do not agree on it."""
    index = number - FIRST[convention]
    if index < 0 or (convention in IN_PEAKS and index >= AGREED_FRINGE_TERMS):
        return None
    if convention in IN_PEAKS:
        group = isqrt(index)
        place = index - group**2
        m = group - place // 2
        return 2 * group - m, -m if place % 2 else m
    n = (isqrt(8 * index + 1) - 1) // 2
    place = index - n * (n + 1) // 2
    if convention == "osa":
        return n, 2 * place - n
    m = place + (n + place) % 2
    return n, -m if number % 2 else m


def from_zernikes(terms: Mapping[str, Mapping[int, float]], convention: str) -> dict[str, complex]:
    """`terms[field][number]`, in µm. Coma comes from the axis; the rest from opposite edges of the field."""
    convention = known_convention(convention)
    if any(number < FIRST[convention] for own in terms.values() for number in own):
        raise InputError(f"there is a term 0, and '{convention}' counts from 1. Choose 'fringe0' or 'osa'.")
    numbers = NUMBERS[convention]
    scales = PEAK_TO_RMS if convention in IN_PEAKS else (1.0,) * 5

    def vector(field: str, *which: int) -> complex:
        if missing := [numbers[n] for n in which if numbers[n] not in terms[field]]:
            raise InputError(f"term {missing[0]} is missing at the field '{field}'. Give it, as 0 if it is.")
        return complex(*(terms[field][numbers[n]] * scales[n] for n in which))

    found = {"coma": vector("axis", 3, 4)} if "axis" in terms else {}
    edges = [field for field in terms if field != "axis"]
    if alone := [field for field in edges if -FIELDS[field] not in map(FIELDS.get, edges)]:
        raise InputError(f"the field '{alone[0]}' needs its opposite too, to cancel the design's own aberrations.")
    if edges:
        found["astigmatism"] = sum(vector(field, 1, 2) * FIELDS[field].conjugate() for field in edges) / len(edges)
    if len(edges) == 4:
        found["image_tilt"] = sum(vector(field, 0) * FIELDS[field] for field in edges) / 2
    return found
