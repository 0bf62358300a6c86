"""What a reading must be, wherever it comes from."""

from math import inf, isinf

from station.design.parts import Part
from station.design.sizes import Size
from station.errors import InputError, MeasurementError, suggestion
from station.reading import PartReading
from station.surfaces.model import check_reading

_FLAT_WORDS = ("inf", "infinity", "infinite", "∞", "plano", "plane", "planar", "plan", "flat", "pl")


def is_flat_word(cell: str) -> bool:
    return cell.lower().strip("+-−. ") in _FLAT_WORDS


def check_key(part: Part, key: str) -> None:
    if key not in part.readable:
        raise InputError(f"{part.name} has no characteristic '{key}'. {suggestion(key, part.readable)}")


def is_measured(part: Part, reading: PartReading) -> bool:
    """Return False for `inf` as the radius of a flat, which only repeats the drawing. Refuse what cannot be."""
    key = reading.characteristic
    check_key(part, key)
    if not isinf(reading.value_mm):
        check_reading(part, key, reading.value_mm)
        return True
    if key not in part.radius_keys:
        raise MeasurementError(f"a {key} must be a finite number. Correct it, or delete it.")
    if (drawn := drawn_radius(part, key)) != inf:
        raise MeasurementError(
            f"{part.name}'s {key} is given as flat, and the drawing says {drawn:g} mm. "
            "Check the part, and that front and back are not swapped."
        )
    return False


def drawn_radius(part: Part, key: str) -> float:
    curvature = part.cap(part.radius_keys[key]).curvature
    return 1 / curvature if curvature else inf


def drawn_size(part: Part, key: str) -> Size | None:
    """Return the size as drawn; None for an index, and for a flat's radius."""
    if characteristic := part.characteristics.get(key):
        return characteristic.size
    if key not in part.radius_keys or (radius := drawn_radius(part, key)) == inf:
        return None
    band = part.features[part.radius_keys[key]].curvature
    return Size(radius, -band.upper * radius**2, -band.lower * radius**2)
