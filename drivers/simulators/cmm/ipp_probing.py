"""The measuring commands of the simulated I++ DME server."""

import math

import numpy as np

from drivers.cmm.paths import direction, turned
from drivers.simulators.cmm.machine import SimulatedMachine

MOST_POINTS = 1_000_000


def circle(numbers: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """Nominal surface points and normals from the arguments of ScanOnCircle."""
    centre, start, axis, (arc, surface_angle, step) = np.reshape(numbers, (4, 3))
    axis = direction(axis)
    radial = direction(start - centre)
    if abs(axis @ radial) > 1e-3:
        raise ValueError("The plane's normal is not square to the start.")
    normal = math.cos(math.radians(surface_angle)) * radial + math.sin(math.radians(surface_angle)) * axis
    angles = np.linspace(0, math.radians(arc), _steps(abs(arc), step) + 1)
    return centre + turned(start - centre, axis, angles), turned(normal, axis, angles)


def line(numbers: list[float]) -> tuple[np.ndarray, np.ndarray]:
    """Nominal surface points and normals from the arguments of ScanOnLine."""
    start, end, normal = np.reshape(numbers[:-1], (3, 3))
    points = np.linspace(start, end, _steps(float(np.linalg.norm(end - start)), numbers[-1]) + 1)
    return points, np.tile(direction(normal), (len(points), 1))


def _steps(span: float, step: float) -> int:
    if not 0 < span < step * MOST_POINTS:
        raise ValueError("The step is out of range.")
    return max(round(span / step), 1)


def measure(
    machine: SimulatedMachine, surface: np.ndarray, normals: np.ndarray, distances: dict[str, float]
) -> np.ndarray:
    """Goes to the approach point, measures and retracts. A closed path reports its start only once."""
    centres = surface + machine.stated_radius_mm * normals
    machine.move_to(centres[0] + distances["Approach"] * normals[0])
    if len(centres) == 1:
        readings = machine.probe(centres[0] - distances["Search"] * normals[0])[None]
    else:
        readings = machine.scan(centres, normals, distances["Approach"], distances["Search"])
    machine.position = machine.position + distances["Retract"] * normals[-1]
    closed = len(surface) > 1 and np.linalg.norm(surface[-1] - surface[0]) < 1e-9
    return readings[:-1] if closed else readings
