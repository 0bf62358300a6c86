"""From the parts' placements to the figures that an optical designer uses, as docs/conventions.md defines them."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from station.design.model import Design
from station.mating.chain import Placement
from station.mating.rings import Layout, Rings
from station.units import Array

ERRORS = ("decenter", "tilt", "despace")


@dataclass(frozen=True, eq=False)
class Figures:
    """In mm and radians, with vectors as x + iy."""

    elements: Array
    """`[row, element, error]`, the errors being ERRORS."""
    surfaces: Array
    """`[row, surface, 3]`: the tilt, the height's departure from the ideal stack, and the offset of the vertex."""


def surface_names(design: Design) -> list[str]:
    return [f"{name}.{surface}" for name in design.elements for surface in design.parts[name].optical]


def surface_heights(design: Design) -> Array:
    """Of every optical surface in the ideal stack."""
    parts = design.parts
    return np.array(
        [
            design.origin_z[name] + parts[name].cap(surface).z
            for name in design.elements
            for surface in parts[name].optical
        ]
    )


def figures(layout: Layout, parts: Mapping[str, Rings], placed: Mapping[str, Placement]) -> Figures:
    design, elements, surfaces = layout.design, [], []
    for joint, rings in zip(design.joints, layout.joints, strict=True):
        part, own, place = design.parts[joint.part], parts[joint.part], placed[joint.part]
        if not part.optical:
            continue
        caps = [part.cap(name) for name in part.optical]
        vertex, curvature = np.array([cap.z for cap in caps]), np.array([cap.curvature for cap in caps])
        tilt, optical = place.tilt[:, None], layout.optical(joint.part)
        off_axis = place.offset[:, None] + tilt * (joint.origin_z + vertex)
        leaning = tilt + own.lean[:, optical]
        normal = leaning + curvature * off_axis
        height = place.lift[:, None] + own.mean[:, optical] - vertex * np.abs(tilt) ** 2 / 2
        height = height + ((leaning + normal) / 2 * off_axis.conj()).real
        (front, back), thickness = curvature[[0, -1]], vertex[-1] - vertex[0]
        apart = front * back * thickness + front - back
        if abs(apart) < 1e-9:  # a window, or a concentric meniscus: no line joins its centres
            axis = (normal[:, 0] + normal[:, -1]) / 2
            decenter = place.at(sum(joint.rim_z) / 2) + own.lean[:, rings.rim].mean(axis=1)
        else:
            axis = (normal[:, -1] * front - normal[:, 0] * back) / apart
            decenter = (normal[:, 0] * (1 + back * thickness) - normal[:, -1]) / apart + axis * thickness / 2
        elements.append(np.stack(np.broadcast_arrays(decenter, axis, height[:, 0]), axis=-1)[:, None])
        surfaces.append(np.stack(np.broadcast_arrays(normal, height, off_axis + own.lean[:, optical.stop :]), axis=-1))
    rows = max(len(values) for values in elements)
    return Figures(
        *(
            np.concatenate([np.broadcast_to(values, (rows, *values.shape[1:])) for values in each], axis=1)
            for each in (elements, surfaces)
        )
    )


def element_heights(design: Design) -> Array:
    """Midway between each element's outer surfaces."""
    parts = design.parts
    return np.array(
        [
            design.origin_z[name] + (parts[name].cap("front").z + parts[name].cap("back").z) / 2
            for name in design.elements
        ]
    )


def as_limited(design: Design, elements: Array) -> Array:
    """The elements' errors from the axis to which the limits refer.

    The lenses' own axis is the line that best fits their decenters, and their tilts times their radii.
    """
    if design.drawing.limits.axis == "barrel":
        return elements
    z, radii = element_heights(design), np.array([design.parts[name].radius for name in design.elements])
    line = np.vstack([np.column_stack([np.ones(len(z)), z]), np.column_stack([0 * z, radii])])
    observed = np.concatenate([elements[..., 0], elements[..., 1] * radii], axis=-1)
    offset, tilt = np.moveaxis(observed @ np.linalg.pinv(line).T, -1, 0)[..., None]
    return elements - np.stack(np.broadcast_arrays(offset + tilt * z, tilt, 0j), axis=-1)
