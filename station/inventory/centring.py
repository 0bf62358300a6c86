"""The three forms in which a certificate gives a surface's centring."""

from cmath import rect
from collections.abc import Mapping
from math import pi

from station.errors import InputError
from station.surfaces.evidence.centring import Centring
from station.units import ARCSEC

_SAME_CENTRING = 0.05  # how far, as a share, a rounded size and angle may lie from their x and y


def centring_from(surface: str, values: Mapping[str, float], sigma: float | None) -> Centring:
    """Return the centring that `x` and `y`, `size` and `angle`, or `size` alone give. All are in radians."""
    if values.get("size", 0) < 0:
        raise InputError("the size of a centring cannot be negative. Give it as x and y, or as a size and an angle.")
    if abs(values.get("angle", 0)) > 2 * pi * (1 + 1e-9):
        raise InputError("the direction of a centring lies within 360° of the mark. Check its column and its unit.")
    if "x" in values and "y" in values:
        tilt = complex(values["x"], values["y"])
        if "size" in values:
            other = (
                rect(values["size"], values["angle"]) if "angle" in values else values["size"] * tilt / (abs(tilt) or 1)
            )
            if abs(tilt - other) > _SAME_CENTRING * abs(tilt) + ARCSEC:
                raise InputError(
                    f"x and y of '{surface}' contradict its size and angle, which runs from x toward y. Keep one form."
                )
        return Centring(surface, tilt, sigma)
    if values.keys() == {"size", "angle"}:
        return Centring(surface, rect(values["size"], values["angle"]), sigma)
    if values.keys() == {"size"}:
        return Centring(surface, complex(values["size"]), sigma, directed=False)
    raise InputError(
        f"the centring of '{surface}' has only {' and '.join(values) or 'a name'}. "
        "Give x and y, or size and angle, or size alone."
    )
