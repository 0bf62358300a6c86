"""The tables of an assembly file, as written: lengths in mm and angles in degrees unless a key says otherwise."""

import re
from math import hypot
from typing import Annotated, Literal

import numpy as np
from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator, model_validator

from station.design.drawing import DrawingTable, Name, Number, Positive, Tolerance, one_or_more
from station.design.sizes import Size, parse_size
from station.errors import DesignError, suggestion

SHAPE_KEYS = {  # those that it needs, and those that it may have
    "plane": ((), ("size", "diameter", "hole")),
    "cylinder": (("side", "diameter", "length"), ()),
    "cone": (("side", "diameter", "length", "angle"), ()),
    "sphere": (("side", "diameter"), ("angle",)),
}
MOST_WAVES = 60


def _size_or_case(written: object) -> Size | str:
    if isinstance(written, str) and re.fullmatch(r"[A-Za-z_][\w.-]*", written):
        return written
    return parse_size(written)


def _case(written: object) -> dict[str, Size]:
    entry = written if isinstance(written, dict) else {"": written}
    return {key: parse_size(value) for key, value in entry.items()}


def _three(written: object) -> object:
    if not isinstance(written, list | tuple) or len(written) != 3:
        raise DesignError(f"{written!r} is not a point or a direction. Write it as [x, y, z].")
    return written


def _not_zero(vector: tuple[float, ...]) -> tuple[float, ...]:
    if not hypot(*vector):
        raise DesignError("[0, 0, 0] has no direction.")
    return vector


def _two(written: object) -> object:
    if not isinstance(written, list | tuple) or len(written) != 2:
        raise DesignError(f"{written!r} must be a list of two.")
    return written


def _order(written: object) -> int:
    if not re.fullmatch("[0-9]{1,3}", str(written)) or not 1 <= int(str(written)) <= MOST_WAVES:
        raise DesignError(f"{written!r} is not a number of waves. Give 1 to {MOST_WAVES}.")
    return int(str(written))


Value = Annotated[Size | str, PlainValidator(_size_or_case)]
Point = Annotated[tuple[Number, ...], BeforeValidator(_three)]
Direction = Annotated[Point, AfterValidator(_not_zero)]
Case = Annotated[dict[str, Size], PlainValidator(_case)]


class AssemblySurface(DrawingTable):
    name: Name
    shape: str
    at: Annotated[tuple[Value, ...], BeforeValidator(_three)]
    direction: Direction = (0.0, 0.0, 1.0)
    along: Direction | None = None
    side: Literal["inner", "outer"] | None = None
    size: Annotated[tuple[Positive, ...], BeforeValidator(_two)] | None = None
    diameter: Value | None = None
    hole: Positive | None = None
    length: Value | None = None
    angle: Value | None = None
    out_of_square_um: Value = Size(0.0)
    waves_um: dict[Annotated[int, PlainValidator(_order)], Value] = Field(default_factory=dict)
    bow_um: Value = Size(0.0)
    step_um: Value = Size(0.0)

    @model_validator(mode="after")
    def _suits_its_shape(self) -> "AssemblySurface":
        if self.shape not in SHAPE_KEYS:
            raise DesignError(f"unknown shape '{self.shape}'. {suggestion(self.shape, SHAPE_KEYS)}")
        needed, optional = SHAPE_KEYS[self.shape]
        for key in ("side", "size", "diameter", "hole", "length", "angle"):
            if key in needed and getattr(self, key) is None:
                raise DesignError(f"a {self.shape} needs '{key}'. Add it.")
            if key not in needed + optional and getattr(self, key) is not None:
                raise DesignError(f"a {self.shape} has no '{key}'. Remove it.")
        if self.shape == "plane" and ((self.size is None) == (self.diameter is None) or (self.size and self.hole)):
            raise DesignError("a plane needs either 'size', or 'diameter' with or without 'hole'.")
        if self.size and self.along is None:
            raise DesignError("a rectangle needs 'along', the direction of its first size.")
        if self.along and abs(np.dot(self.along, self.direction)) > 0.02 * hypot(*self.along) * hypot(*self.direction):
            raise DesignError("'along' must be square to 'direction'.")
        return self

    @property
    def values(self) -> list[Size | str]:
        sizes = (self.diameter, self.length, self.angle, self.out_of_square_um, self.bow_um, self.step_um)
        return [value for value in (*self.at, *sizes, *self.waves_um.values()) if value is not None]


class AssemblyPart(DrawingTable):
    name: Name
    surface: Annotated[tuple[AssemblySurface, ...], Field(min_length=1)]


class Operation(DrawingTable):
    move: Name
    pairs: Annotated[tuple[Annotated[tuple[Name, ...], BeforeValidator(_two)], ...], Field(min_length=1)]
    force: Annotated[tuple[Direction, ...], BeforeValidator(one_or_more)]
    spread: Annotated[Tolerance, Field(le=90)] = 0.0
    at: Point | None = None


class Report(DrawingTable):
    name: Name
    part: Name
    relative_to: Name
    at: Point
    direction: Direction = (0.0, 0.0, 1.0)


class Assembly(DrawingTable):
    format: Literal[1]
    name: str
    cases: dict[str, Annotated[tuple[Case, ...], Field(min_length=1)]] = Field(default_factory=dict)
    part: Annotated[tuple[AssemblyPart, ...], Field(min_length=1)]
    operation: Annotated[tuple[Operation, ...], Field(min_length=1)]
    report: Annotated[tuple[Report, ...], Field(min_length=1)]

    @property
    def surfaces(self) -> dict[str, AssemblySurface]:
        """By their full names, `part.surface`."""
        return {f"{part.name}.{surface.name}": surface for part in self.part for surface in part.surface}

    @property
    def choices(self) -> dict[str, list[Size]]:
        """What each name that may stand for a size can be."""
        return {
            f"{name}.{key}" if key else name: [entry[key] for entry in entries]
            for name, entries in self.cases.items()
            for key in entries[0]
        }


def part_of(full_name: str) -> str:
    return full_name.partition(".")[0]


def full_pairs(operation: Operation) -> list[tuple[str, str]]:
    """The full names of each moving surface and of the fixed one that it meets."""
    return [(f"{operation.move}.{own}", other) for own, other in operation.pairs]
