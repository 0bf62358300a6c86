"""Moves in the operator's words."""

from cmath import phase
from math import degrees

from station.alignment.plan import Move


def describe_move(move: Move) -> str:
    shift = move.shift_um
    hour = round(3 - degrees(phase(shift)) / 30) % 12 or 12
    digits = 1 if abs(shift) >= 1 else 3
    return (
        f"Shift {move.element} by {abs(shift):.{digits}f} µm toward {hour} o'clock, seen from the opening "
        f"(x {shift.real:+z.{digits}f}, y {shift.imag:+z.{digits}f} µm)."
        + (" That is all of its travel." if move.at_end_of_travel else "")
    )
