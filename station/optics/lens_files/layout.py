"""A file's surfaces as elements in air, with z = 0 at the file's surface 1."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise
from math import inf, isfinite

from station.design.shapes import Cap
from station.errors import DesignError
from station.optics.glass import refractive_index
from station.optics.lens_files.first_order import check_ends_at_focus, clear_radii, pupil_and_field
from station.optics.lens_files.listing import FARTHEST_OBJECT, Row, SurfaceListing
from station.optics.lens_files.media import resolve_glasses
from station.optics.prescription import OpticalSurface, Prescription


@dataclass(frozen=True)
class GlassElement:
    """A lens or a cemented group. Each cap's radius is the clear one."""

    name: str
    numbers: tuple[int, ...]
    caps: tuple[Cap, ...]
    glasses: tuple[str, ...]

    @property
    def features(self) -> tuple[str, ...]:
        return ("front", *(f"cement_{n}" for n in range(1, len(self.glasses))), "back")


@dataclass(frozen=True)
class LensLayout:
    elements: tuple[GlassElement, ...]
    optics: Mapping[str, float | str]
    """The keys of the design's [optics]."""
    focal_length: float
    """Of the file's own surfaces, dummies included."""
    left_out: tuple[str, ...]


def lay_out(listing: SurfaceListing, given: Mapping[str, str]) -> LensLayout:
    rows, notes = _rows_in_air(listing)
    glasses, remarks = resolve_glasses(rows, given, listing.wavelength_um)
    heights = list(accumulate((row.thickness for row in rows), initial=0.0))
    surfaces = []
    for row, z in zip(rows, heights, strict=False):
        glass = glasses[row.medium] if row.medium else None
        index = refractive_index(glass, listing.wavelength_um) if glass else 1.0
        surfaces.append(OpticalSurface(str(row.number), replace(row.cap, z=z), glass, index))
    stop = next((n for n, row in enumerate(rows) if row.stop), None)
    if stop is None:
        notes.append("the stop, which the file does not put before the image: its surface 1 is taken")
        stop = 0
    distance = listing.rows[0].thickness
    object_z = -inf if abs(distance) > FARTHEST_OBJECT else -distance
    lens = Prescription(tuple(surfaces), listing.wavelength_um, None, None, stop, heights[stop], object_z, False)
    if not listing.closed:
        check_ends_at_focus(lens, heights[-1], listing.rows[-1])
    lens, warnings = pupil_and_field(lens, listing.aperture, listing.field)
    elements = _elements(lens)
    used = {number for element in elements for number in element.numbers}
    if dummies := [str(row.number) for row in rows if row.number not in used and not row.stop]:
        notes.append(f"dummy surface {', '.join(dummies)}: the spacing is kept")
    optics = {
        "wavelength_um": listing.wavelength_um,
        "entrance_pupil": lens.entrance_pupil,
        "field_deg": lens.field_deg,
        **_stop(elements, rows[stop].number, heights[stop]),
        "object_distance": elements[0].caps[0].z - object_z if isfinite(object_z) else None,
    }
    written = {key: value for key, value in optics.items() if value is not None}
    return LensLayout(elements, written, lens.focal_length, (*listing.left_out, *notes, *remarks, *warnings))


def _rows_in_air(listing: SurfaceListing) -> tuple[list[Row], list[str]]:
    """The surfaces between the object and the image, with air after the last."""
    source, *rows, image = listing.rows
    if source.medium:
        raise DesignError(f"its object lies in {source.medium.name}. Save the lens with its object in air.")
    for row in rows:
        if not abs(row.thickness) < FARTHEST_OBJECT:
            raise DesignError(f"surface {row.number} has no finite thickness. Give it one, and save the file again.")
    if not any(row.medium for row in rows):
        raise DesignError("it holds no glass, so there is nothing to mount. Check that it is the right file.")
    notes = [] if image.cap.flat else ["the curvature of the image surface"]
    if immersion := rows[-1].medium:
        first = len(rows) - 1
        while first and rows[first - 1].medium == immersion:
            first -= 1
        if not (rows[first].cap.flat and any(row.medium for row in rows[:first])):
            raise DesignError(
                f"its image lies in {immersion.name}, behind surface {rows[first].number}: the file is cut short, "
                "or the lens is immersed. Save it with its image in air."
            )
        rows[first:] = [replace(row, medium=None) for row in rows[first:]]
        notes.append(f"the {immersion.name} between surface {rows[first].number} and the image: air is taken")
    return rows, notes


def _elements(lens: Prescription) -> tuple[GlassElement, ...]:
    elements: list[GlassElement] = []
    group: list[OpticalSurface] = []
    for surface, radius, after in zip(lens.surfaces, clear_radii(lens), (*lens.surfaces[1:], None), strict=True):
        if after and replace(after.cap, span=surface.cap.span) == surface.cap:
            continue  # a layer of no thickness, such as the contact in a doublet written as two lenses
        if group or surface.glass:
            group.append(replace(surface, cap=replace(surface.cap, span=(0.0, radius))))
        if group and not surface.glass:
            numbers = tuple(int(each.name) for each in group)
            caps = tuple(each.cap for each in group)
            glasses = tuple(each.glass for each in group if each.glass)
            elements.append(GlassElement(f"L{len(elements) + 1}", numbers, caps, glasses))
            group = []
    places = [(number, cap.z) for each in elements for number, cap in zip(each.numbers, each.caps, strict=True)]
    if not places:
        raise DesignError("its glass has no thickness. Give each lens its real thickness, and save the file again.")
    for (first, low), (second, high) in pairwise(places):
        if high <= low:
            raise DesignError(f"surface {second} does not lie behind surface {first}. Give them a positive spacing.")
    return tuple(elements)


def _stop(elements: tuple[GlassElement, ...], number: int, z: float) -> dict[str, float | str | None]:
    """From the surface before it or, where it lies in front of that one's vertex, from the surface after it."""
    places = [
        (each, cap.z, f"{element.name}.{feature}")
        for element in elements
        for each, cap, feature in zip(element.numbers, element.caps, element.features, strict=True)
    ]
    at = max(sum(each <= number for each, _, _ in places) - 1, 0)
    if places[at][0] < number and z < places[at][1] and at + 1 < len(places):
        at += 1
    return {"stop": places[at][2], "stop_offset": z - places[at][1] or None}
