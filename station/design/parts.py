"""A part as drawn: its features, and how each tolerance moves them.

A part's frame has z along its rim (or bore) and x toward its mark. z = 0 at a lens's front vertex, at a spacer's or
cell's front face, and at a barrel's shoulder.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from station.design.shapes import Cap, Shape, Wall
from station.design.sizes import Size
from station.design.spreads import Spread


@dataclass(frozen=True)
class Feature:
    shape: Shape
    role: Literal["datum", "wall", "face", "optical", "cemented"]
    lateral_sigma: float = 0.0
    """Of each component of a wall's offset (mm) or a cap's tilt (rad) from the datum's axis."""
    curvature: Size = field(default_factory=lambda: Size(0.0))

    @property
    def mechanical(self) -> bool:
        return self.role in ("datum", "wall", "face")


@dataclass(frozen=True)
class Dimension:
    """A toleranced size. Per mm that it grows, each feature in `moves` is offset by the given amount."""

    key: str
    size: Size
    moves: Mapping[str, float]


@dataclass(frozen=True)
class Characteristic:
    """A size as it is measured: its deviation is the sum of the features' mean offsets, weighted by `reads`."""

    size: Size
    reads: Mapping[str, float]
    moves: Mapping[str, float]
    grades: tuple[float, ...] = ()
    """Other sizes in which it is made, each with the same band."""

    def nearest(self, value: float) -> Size:
        return replace(self.size, nominal=min((self.size.nominal, *self.grades), key=lambda grade: abs(grade - value)))


@dataclass(frozen=True, eq=False)
class Part:
    name: str
    kind: Literal["barrel", "lens", "spacer", "cell"]
    features: Mapping[str, Feature]
    dimensions: tuple[Dimension, ...]
    characteristics: Mapping[str, Characteristic]
    form_mm: float | None
    spreads: Mapping[str, Spread]
    """Of those tolerances, by key, that are not normal."""
    ends: tuple[str, ...] = ()
    """The features that bound the rim, front and back."""

    @property
    def datum(self) -> str:
        return "bore" if self.kind == "barrel" else "rim"

    @property
    def optical(self) -> tuple[str, ...]:
        """The optical surfaces, front to back."""
        return tuple(name for name, feature in self.features.items() if not feature.mechanical)

    @property
    def probeable(self) -> tuple[str, ...]:
        return tuple(name for name, feature in self.features.items() if feature.role != "cemented")

    @property
    def radius_keys(self) -> dict[str, str]:
        """The optical surface of each radius that a certificate may give."""
        return {f"{surface}_radius": surface for surface in self.optical}

    @property
    def index_keys(self) -> tuple[str, ...]:
        """The melt's index; for a cemented group, each member's from the front."""
        members = len(self.optical) - 1
        return ("index",) if members == 1 else tuple(f"index_{n}" for n in range(1, members + 1))

    @property
    def readable(self) -> tuple[str, ...]:
        """Every key that a reading may have: the sizes that are gauged, and what a certificate gives."""
        return (*self.characteristics, *self.radius_keys, *self.index_keys)

    @property
    def radius(self) -> float:
        return self.wall(self.datum).radius

    def wall(self, name: str) -> Wall:
        shape = self.features[name].shape
        assert isinstance(shape, Wall)
        return shape

    def cap(self, name: str) -> Cap:
        shape = self.features[name].shape
        assert isinstance(shape, Cap)
        return shape
