"""The coupling as drawn. Contacts are numbered by seat: first the groove's right flank, then its left."""

from dataclasses import dataclass
from math import tau

import numpy as np
from pydantic import ValidationError

from station.design.parsing import explain, parse_toml
from station.errors import DesignError
from station.mechanisms.coupling.drawing import CouplingDrawing
from station.units import Array

CONTACTS = tuple(f"{seat} {flank}" for seat in (1, 2, 3) for flank in ("right", "left"))
WEAKEST = 1e-3  # of the best-held motion: one that is held less is as good as free


@dataclass(frozen=True, eq=False)
class Coupling:
    drawing: CouplingDrawing
    source: str
    centres: Array
    radii: Array
    half_angles: Array
    frames: Array
    """`[seat, 3, 3]`, with the columns: along the groove, to its left, and out of it."""

    @property
    def centroid(self) -> Array:
        return self.centres.mean(axis=0)

    @property
    def size(self) -> float:
        return float(np.linalg.norm(self.centres - self.centroid, axis=1).mean())

    @property
    def normals(self) -> Array:
        """`[contact, 3]`: the way in which each flank pushes its ball."""
        return flank_normals(self.frames, self.half_angles).reshape(6, 3)

    @property
    def roots(self) -> Array:
        """Where each groove's flanks meet, beneath its ball."""
        return self.centres - self.frames[..., 2] * (self.radii / np.sin(self.half_angles))[:, None]

    def wrenches(self, about: Array) -> Array:
        """`[contact, 6]`: a unit contact force and its moment. It is also each gap's change with a small motion."""
        return np.hstack([self.normals, np.cross(np.repeat(self.centres, 2, axis=0) - about, self.normals)])


def flank_normals(frames: Array, half_angles: Array) -> Array:
    """`[..., seat, flank, 3]`"""
    across = frames[..., 1] * np.cos(half_angles)[..., None]
    out = frames[..., 2] * np.sin(half_angles)[..., None]
    return np.stack([out + across, out - across], axis=-2)


def parse_coupling(text: str, source: str = "coupling") -> Coupling:
    """`source` names the text in error messages."""
    tables = parse_toml(text, source)
    try:
        drawing = CouplingDrawing.model_validate(tables)
    except ValidationError as error:
        raise DesignError(explain(error, tables, source)) from None
    seats = drawing.seat
    radius = drawing.radius or 0.0
    circle = [(radius * np.cos(angle), radius * np.sin(angle), 0.0) for angle in np.arange(3) * tau / 3]
    centres = np.array([seat.at or default for seat, default in zip(seats, circle, strict=True)])
    radii = np.array([(seat.ball_radius or drawing.ball_radius).nominal for seat in seats])
    half_angles = np.radians([(seat.groove_deg or drawing.groove_deg).nominal for seat in seats]) / 2
    _check_triangle(centres, source)
    frames = [
        _frame(outward if seat.direction_deg is None else np.radians(seat.direction_deg), np.radians(seat.slope_deg))
        for seat, outward in zip(seats, _bisectors(centres), strict=True)
    ]
    coupling = Coupling(drawing, source, centres, radii, half_angles, np.array(frames))
    _check_held(coupling)
    return coupling


def _frame(direction: float, slope: float) -> Array:
    along = np.array([np.cos(direction) * np.cos(slope), np.sin(direction) * np.cos(slope), np.sin(slope)])
    left = np.array([-np.sin(direction), np.cos(direction), 0.0])
    return np.column_stack([along, left, np.cross(along, left)])


def _opposite_sides(centres: Array) -> Array:
    return np.linalg.norm(np.roll(centres, 1, axis=0) - np.roll(centres, 2, axis=0), axis=1)


def _bisectors(centres: Array) -> Array:
    """The directions that halve the triangle's corners, outward."""
    outward = centres - np.average(centres, axis=0, weights=_opposite_sides(centres))
    return np.arctan2(outward[:, 1], outward[:, 0])


def _check_triangle(centres: Array, source: str) -> None:
    twice_area = np.linalg.norm(np.cross(centres[1] - centres[0], centres[2] - centres[0]))
    if twice_area <= WEAKEST * _opposite_sides(centres).max() ** 2:
        raise DesignError(f"{source}: seat, at: the balls lie on one line, and can roll about it. Move one off it.")


def _check_held(coupling: Coupling) -> None:
    scale = np.repeat([1.0, 1 / coupling.size], 3)
    _, strengths, motions = np.linalg.svd(coupling.wrenches(coupling.centroid) * scale)
    if strengths[-1] < WEAKEST * strengths[0]:
        shift, turn = motions[-1].reshape(2, 3)
        verb, axis = ("slide along", shift) if shift @ shift > turn @ turn else ("turn about", turn)
        axis = np.round(axis / np.linalg.norm(axis) * np.sign(axis[np.abs(axis).argmax()]), 2) + 0.0
        raise DesignError(
            f"{coupling.source}: direction_deg, groove_deg: the grooves leave the balls free to {verb} "
            f"{axis.tolist()}. Point each groove toward the middle of the balls, and open it by 60° to 120°."
        )
