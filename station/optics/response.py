"""Aberrations as a linear function of a stack's errors: from a ray trace, or from a designer's table."""

from dataclasses import dataclass

import numpy as np

from station.design.model import Design
from station.optics.aberrations import ABERRATIONS, SCALARS, aberrations
from station.optics.prescription import prescription_of
from station.optics.trace import HEIGHT, OFFSET, TILT
from station.units import Array

STEPS = np.array([5e-5, 5e-3, 5e-3])  # of a surface's tilt, height and offset


@dataclass(frozen=True, eq=False)
class Response:
    """In µm of aberration, per mm or radian. A vector aberration lies along the error that causes it."""

    names: tuple[str, ...]
    per_element: Array
    """`[element, decenter | tilt | despace, aberration]`; the element tilts about its middle."""
    per_surface: Array | None = None
    """`[surface, TILT | HEIGHT | OFFSET, aberration]`. A table has none, and so misses wedge and thickness."""

    @property
    def vector(self) -> Array:
        return np.array([name not in SCALARS for name in self.names])

    def of(self, elements: Array, surfaces: Array) -> Array:
        """`[row, aberration]`, from the elements' and surfaces' errors, `[row, element or surface, 3]`."""
        if self.per_surface is None:
            return np.tensordot(elements, self.per_element, 2)
        return np.tensordot(surfaces, self.per_surface, 2)


def traced_response(design: Design) -> Response:
    """By central differences of real rays, one surface and one error at a time."""
    prescription = prescription_of(design)
    count = 3 * len(prescription.surfaces)
    steps = (np.eye(count).reshape(count, -1, 3) * STEPS).astype(complex)
    forth, back = np.split(aberrations(prescription, np.concatenate([steps, -steps])).real, 2)
    per_surface = (forth - back).reshape(-1, 3, len(ABERRATIONS)) / (2 * STEPS[:, None])
    # By symmetry, heights alone move the focus, and they move nothing else.
    per_surface *= (np.arange(3) == HEIGHT)[:, None] == np.isin(ABERRATIONS, SCALARS)
    return Response(ABERRATIONS, np.tensordot(rigid_elements(design), per_surface, 2), per_surface)


def rigid_elements(design: Design) -> Array:
    """`[element, decenter | tilt | despace, surface, 3]`: the surfaces' errors when one whole element moves."""
    caps = [(name, design.parts[name].cap(each)) for name in design.elements for each in design.parts[name].optical]
    errors = np.zeros((len(design.elements), 3, len(caps), 3))
    for surface, (name, cap) in enumerate(caps):
        own = errors[design.elements.index(name), :, surface]
        own[:2, OFFSET] = 1, cap.z - (design.parts[name].cap("front").z + design.parts[name].cap("back").z) / 2
        own[:2, TILT] = np.array([0, 1]) + cap.curvature * own[:2, OFFSET]
        own[2, HEIGHT] = 1
    return errors
