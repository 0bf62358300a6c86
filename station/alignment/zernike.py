"""From an interferometer's Zernike terms to the station's aberrations."""

from collections.abc import Mapping
from math import sqrt

from station.errors import InputError, suggestion

# The terms for defocus, for astigmatism along the axes and at 45°, and for coma along x and along y.
NUMBERS = {"noll": (4, 6, 5, 8, 7), "osa": (4, 5, 3, 8, 7), "fringe": (4, 5, 6, 7, 8)}
PEAK_TO_RMS = (1 / sqrt(3), 1 / sqrt(6), 1 / sqrt(6), 1 / sqrt(8), 1 / sqrt(8))
FIELDS = {"axis": 0j, "+x": 1 + 0j, "-x": -1 + 0j, "+y": 1j, "-y": -1j}


def from_zernikes(terms: Mapping[str, Mapping[int, float]], convention: str) -> dict[str, complex]:
    """`terms[field][number]`, in µm. Coma comes from the axis; the rest from opposite edges of the field."""
    if convention not in NUMBERS:
        raise InputError(f"there is no Zernike convention '{convention}'. {suggestion(convention, NUMBERS)}")
    numbers = NUMBERS[convention]
    scales = PEAK_TO_RMS if convention == "fringe" else (1.0,) * 5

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
