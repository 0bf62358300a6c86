"""The tables of a stage file, as written: lengths in mm unless a key says otherwise."""

from typing import Annotated, Literal

import numpy as np
from pydantic import BeforeValidator, Field, ValidationError, model_validator

from station.design.drawing import DrawingTable, Length, Number, Positive
from station.design.parsing import explain, parse_toml
from station.design.sizes import Size
from station.errors import DesignError
from station.units import Array

INPUTS = ("d1", "d1'", "d2", "d2'", "d3", "d3'", "platform", "thickness")
"""The order of a stage's sizes, in every array of them."""
STEEPEST = 0.1  # a leaf's sway over its length, beyond which its rotations are no longer moderate
STOUTEST = 0.1  # and its thickness over its length, beyond which shear counts


def _both_guides(written: object) -> object:
    if not isinstance(written, list | tuple):
        return [written, written]
    if len(written) != 2:
        raise DesignError(f"it has {len(written)} sizes. Give one for both guides, or a list of two.")
    return written


Pair = Annotated[tuple[Length, Length], BeforeValidator(_both_guides)]


class Leaves(DrawingTable):
    thickness: Length
    length: Positive
    outer_length: Positive | None = None
    width: Positive
    modulus_gpa: Annotated[Number, Field(gt=0, le=1300)]
    density_kg_m3: Annotated[Number, Field(ge=100, le=25_000)]

    @property
    def lengths(self) -> tuple[float, float]:
        """The free lengths of the inner and of the outer leaves."""
        return self.length, self.outer_length or self.length

    @model_validator(mode="after")
    def _are_slender(self) -> "Leaves":
        if self.thickness.nominal > STOUTEST * min(self.lengths):
            raise DesignError("'thickness' is over a tenth of the length, too stout for a leaf. Give both in mm.")
        return self


class Blocks(DrawingTable):
    d1: Pair
    d2: Pair
    d3: Pair
    platform: Length
    frame: Positive


class Masses(DrawingTable):
    platform_g: Positive
    guide_g: Positive


class FlexureLimits(DrawingTable):
    parasitic: Positive | None = None
    frequency_hz: Positive | None = None


class Stage(DrawingTable):
    format: Literal[1]
    name: str
    stroke: Annotated[Number, Field(ge=1e-3)]
    point: Number = 0.0
    leaves: Leaves
    blocks: Blocks
    masses: Masses
    limits: FlexureLimits = FlexureLimits()

    @property
    def sizes(self) -> tuple[Size, ...]:
        return (*self.blocks.d1, *self.blocks.d2, *self.blocks.d3, self.blocks.platform, self.leaves.thickness)

    @property
    def middles(self) -> Array:
        return np.array([size.nominal + size.middle for size in self.sizes])

    @property
    def sigmas(self) -> Array:
        return np.array([size.sigma for size in self.sizes])

    @model_validator(mode="after")
    def _goes_together(self) -> "Stage":
        sway = STEEPEST * min(self.leaves.lengths)
        if self.stroke > 2 * sway:
            raise DesignError(
                f"stroke: ±{self.stroke:g} mm bends the leaves further than the model holds. "
                f"Keep it within {2 * sway:.3g}, or lengthen the leaves."
            )
        *blocks, platform, thickness = self.middles
        for d1, d2, d3 in (blocks[::2], blocks[1::2]):
            if abs(d2 - platform) > sway:
                raise DesignError(f"blocks, platform: {platform:g} is too far from d2, {d2:g}. Make them alike.")
            if abs((span := d1 + d2 + d3 + 2 * thickness) - self.blocks.frame) > sway:
                raise DesignError(
                    f"blocks, frame: {self.blocks.frame:g} is too far from d1 + d2 + d3 + two leaves, {span:g}. "
                    "Make them alike."
                )
        return self


def parse_stage(text: str, source: str = "stage") -> Stage:
    """`source` names the text in error messages."""
    tables = parse_toml(text, source)
    try:
        return Stage.model_validate(tables)
    except ValidationError as error:
        raise DesignError("\n".join(dict.fromkeys(explain(error, tables, source).splitlines()))) from None
