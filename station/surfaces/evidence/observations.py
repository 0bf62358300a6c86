"""What a measurement says of a part's position terms, in the form in which `inference` joins it with the rest."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from station.units import Array


@dataclass(frozen=True, eq=False)
class SetupValues:
    """Values that one set-up gave, in its own frame, which is near the part's."""

    setup: str
    values: Array
    covariance: Array
    errors: Mapping[str, Array]
    """By source, `[value, mode]`: what 1σ of each systematic error adds to the values."""


@dataclass(frozen=True, eq=False)
class SeenFeature(SetupValues):
    """The values are a feature's position terms."""

    feature: str


@dataclass(frozen=True, eq=False)
class SeenBalls(SetupValues):
    """The values are x, y and z of each reference ball."""

    names: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Statement:
    """What a gauge or a certificate says: `reads` · terms = `values`, in the datum's frame."""

    kind: Literal["size", "radius", "centring"]
    name: str
    """The characteristic, or the optical surface."""
    reads: Array
    """`[component, feature, term]`"""
    values: Array
    sigma: float
    moves: Array
    """As `reads`: how the terms change when a value does."""
