"""Moves in the operator's words."""

from cmath import phase, rect
from collections.abc import Sequence
from math import degrees, radians

from station.alignment.plan import Move


def hour(angle: float) -> int:
    """Seen from the opening, with the barrel's mark at 3."""
    return round(3 - degrees(angle) / 30) % 12 or 12


def describe_screws(move: Move, angles_deg: Sequence[float], pitch_mm: float) -> list[str]:
    """Radial screws that push on the rim. Those that give way come first."""
    turns = {angle: -(move.shift_um / rect(1, radians(angle))).real / (1000 * pitch_mm) for angle in angles_deg}
    return [
        f"Screw at {hour(radians(angle))} o'clock: {'in' if turn > 0 else 'out'} by {abs(turn):.3f} turn "
        f"({abs(turn) * 360:.0f}°)."
        for angle, turn in sorted(turns.items(), key=lambda each: each[1])
        if abs(turn) * 360 >= 0.5
    ]


def describe_move(move: Move) -> str:
    shift = move.shift_um
    digits = 1 if abs(shift) >= 1 else 3
    return (
        f"Shift {move.element} by {abs(shift):.{digits}f} µm toward {hour(phase(shift))} o'clock, "
        "seen from the opening "
        f"(x {shift.real:+z.{digits}f}, y {shift.imag:+z.{digits}f} µm)."
        + (" That is all of its travel." if move.at_end_of_travel else "")
    )
