"""Each fit by the names of its shape and method."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from station.errors import InputError, suggestion
from station.surfaces.fits import envelopes, least_squares, zones
from station.surfaces.fits.shapes import Shape

FITS: dict[str, dict[str, Callable[[ArrayLike], Shape]]] = {
    "plane": {"least-squares": least_squares.fit_plane, "minimum-zone": zones.minimum_zone_plane},
    "circle": {
        "least-squares": least_squares.fit_circle,
        "minimum-zone": zones.minimum_zone_circle,
        "inscribed": envelopes.inscribed_circle,
        "circumscribed": envelopes.circumscribed_circle,
    },
    "sphere": {"least-squares": least_squares.fit_sphere},
    "cylinder": {
        "least-squares": least_squares.fit_cylinder,
        "minimum-zone": zones.minimum_zone_cylinder,
        "inscribed": envelopes.inscribed_cylinder,
        "circumscribed": envelopes.circumscribed_cylinder,
    },
    "cone": {"least-squares": least_squares.fit_cone},
}
METHODS = tuple(dict.fromkeys(method for methods in FITS.values() for method in methods))


def check_method(shape: str, method: str) -> None:
    if shape not in FITS:
        raise InputError(f"Unknown shape '{shape}'. {suggestion(shape, FITS)}")
    if method not in METHODS:
        raise InputError(f"Unknown method '{method}'. {suggestion(method, METHODS)}")
    if method not in FITS[shape]:
        raise InputError(f"The method '{method}' does not apply to a {shape}. Use {' or '.join(FITS[shape])}.")


def fit_shape(shape: str, points: ArrayLike, method: str = "least-squares") -> Shape:
    check_method(shape, method)
    return FITS[shape][method](points)
