"""The mechanics behind every simulated CMM: a stylus that moves, touches a solid and reads a little wrong."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from drivers.errors import SettingsError
from drivers.simulators.cmm.solids import Group, MachineTable, Obstacle, Solid

FAULTS = {
    "miss": "the probe finds no surface",
    "collision": "the probe is deflected before it starts to measure",
    "emergency_stop": "the emergency stop or a limit switch trips",
    "bad_quality": "a tenth of a scan's points are wrong, and flagged",
    "garbled": "a byte of the reply becomes a NUL",
    "half_line": "the reply breaks off",
    "stale": "the previous point is sent again first",
    "banner": "a power-on banner comes instead of the reply",
    "endless": "bytes come with no terminator",
    "silence": "no reply comes",
}
_GRAZE_MM = 1e-3
_SAME_PLACE_MM = 1e-6


class Miss(Exception):
    """No surface lies within the search distance."""


class Collision(Exception):
    """The probe met something where it should have been free."""


@dataclass(frozen=True)
class Shaft:
    """What stands above the ball: a stem from the ball's centre, and from `length_mm` upward the probe's body."""

    stem_diameter_mm: float
    length_mm: float
    body_diameter_mm: float


class SimulatedMachine:
    """The stylus points down z. Bias, drift and dust act along the surface's outward normal.

    With a `shaft` or a table, the workpiece must be an `Obstacle`. `distort` gives what the machine reads for ball
    centres and their normals. `faults` gives the chance of each fault in one touch or scan. Every real collision is
    described in `collisions`.
    """

    FAULTS = FAULTS

    def __init__(
        self,
        workpiece: Callable[[], Solid | None],
        *,
        ball_radius_mm: float,
        stated_radius_mm: float | None = None,
        noise_mm: float = 0.0,
        bias_mm: float = 0.0,
        drift_mm_per_hour: float = 0.0,
        dust: float = 0.0,
        faults: Mapping[str, float] | None = None,
        seed: int = 0,
        position: ArrayLike = (0, 0, 200),
        clock: Callable[[], float] = time.monotonic,
        shaft: Shaft | None = None,
        table_z: float | None = None,
        distort: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None,
    ) -> None:
        self.faults = dict(faults or {})
        for fault in self.faults:
            _check_known(fault)
        if not (ball_radius_mm > 0 and noise_mm >= 0 and all(0 <= p <= 1 for p in (dust, *self.faults.values()))):
            raise SettingsError("The ball radius must be positive, noise not negative, and chances from 0 to 1.")
        self.workpiece = workpiece
        self.ball_radius_mm = ball_radius_mm
        self.stated_radius_mm = ball_radius_mm if stated_radius_mm is None else stated_radius_mm
        self.noise_mm = noise_mm
        self.bias_mm = bias_mm
        self.drift_mm_per_hour = drift_mm_per_hour
        self.dust = dust
        self.position = np.array(position, dtype=float)
        self.shaft = shaft
        self.table_z = table_z
        self.distort = distort
        self.collisions: list[str] = []
        self.homed = True
        self._random = np.random.default_rng(seed)
        self._clock = clock
        self._started = clock()
        self._injected: list[str] = []

    def inject(self, fault: str) -> None:
        """Makes the next touch or scan suffer `fault`."""
        _check_known(fault)
        self._injected.append(fault)

    def next_fault(self) -> str | None:
        if self._injected:
            return self._injected.pop(0)
        struck = [fault for fault, chance in self.faults.items() if self._random.random() < chance]
        return struck[self._random.integers(len(struck))] if struck else None

    def spoil(self, line: bytes, fault: str | None) -> bytes:
        """A reply line, terminator included, as a fault on the wire leaves it."""
        if fault in ("garbled", "half_line"):
            at = int(self._random.integers(1, len(line) - 2))
            return line[:at] + (b"\0" + line[at + 1 :] if fault == "garbled" else b"")
        return {"silence": b"", "endless": b"7" * 70_000, "banner": b"Grbl 1.1h ['$' for help]\r\n"}.get(
            fault or "", line
        )

    def move_to(self, target: np.ndarray) -> None:
        """Moves straight, or stops short of what is in the way and raises Collision."""
        if np.abs(target - self.position).max() < _SAME_PLACE_MM:
            return
        path, gaps = self._sweep(target)
        hits = np.flatnonzero(gaps < -_GRAZE_MM)
        self._follow(path[: hits[0]] if hits.size else path)
        if hits.size:
            raise self._collision("ball", path[hits[0]])

    def probe(self, target: np.ndarray) -> np.ndarray:
        """Moves toward `target`, stops at the first contact and gives the reading."""
        path, gaps = self._sweep(target)
        if not (hits := np.flatnonzero(gaps <= 0)).size:
            self._follow(path)
            raise Miss
        if hits[0] == 0:
            raise Collision  # it is deflected already, and does not move
        free = path[hits[0] - 1]
        deep = path[hits[0]]
        step = float(np.linalg.norm(free - deep))
        guess = free + (deep - free) * gaps[hits[0] - 1] / (gaps[hits[0] - 1] - gaps[hits[0]])
        contacts, surface, _ = self._settle(guess[None], (free - deep)[None] / step, step, step)
        self._follow(np.vstack([path[: hits[0]], contacts]))
        return self._read(contacts, surface)[0]

    def scan(self, centres: np.ndarray, normals: np.ndarray, approach_mm: float, search_mm: float) -> np.ndarray:
        """The readings at contact along each normal through its nominal ball centre."""
        contacts, surface, lost = self._settle(centres, normals, approach_mm, search_mm)
        for index in lost:
            if (contacts[index] - centres[index]) @ normals[index] > approach_mm - _GRAZE_MM:
                raise self._collision("ball", contacts[index])
        if lost.size:
            raise Miss
        self._follow(contacts)
        return self._read(contacts, surface)

    def _settle(
        self, centres: np.ndarray, normals: np.ndarray, approach_mm: float, search_mm: float
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """By Newton's method: the contacts, the surface's normals there, and the indices of those that found none."""
        if (solid := self._scene()) is None:
            raise Miss
        out = np.zeros(len(centres))
        surface = np.empty_like(centres)
        active = np.arange(len(centres))
        for _ in range(40):
            distance, surface[active] = solid.signed_distance(centres[active] + out[active, None] * normals[active])
            slope = np.einsum("ij,ij->i", surface[active], normals[active])
            steps = (self.ball_radius_mm - distance) / np.maximum(slope, 0.05)
            out[active] = np.clip(out[active] + steps, -search_mm, approach_mm)
            if not (active := active[np.abs(steps) > 1e-5]).size:
                break
        return centres + out[:, None] * normals, surface, active

    def _read(self, contacts: np.ndarray, normals: np.ndarray) -> np.ndarray:
        readings = contacts + self._errors(len(contacts))[:, None] * normals
        return self.distort(readings, normals) if self.distort else readings

    def _scene(self) -> Solid | None:
        solid = self.workpiece()
        if self.table_z is None:
            return solid
        return (
            MachineTable(self.table_z) if solid is None else Group([cast(Obstacle, solid), MachineTable(self.table_z)])
        )

    def _follow(self, path: np.ndarray) -> None:
        """Takes the ball along places where it is free, unless the stem or the body meets something first."""
        scene = cast(Obstacle | None, self._scene())
        if self.shaft and scene and len(path) and path[:, 2].min() < scene.top:
            stem = scene.top_within(path, self.shaft.stem_diameter_mm / 2) > path[:, 2]
            body = np.zeros(len(path), bool)
            if path[:, 2].min() + self.shaft.length_mm < scene.top:
                body = scene.top_within(path, self.shaft.body_diameter_mm / 2) > path[:, 2] + self.shaft.length_mm
            if (hits := np.flatnonzero(stem | body)).size:
                self.position = path[hits[0] - 1].copy() if hits[0] else self.position
                raise self._collision("stem" if stem[hits[0]] else "body", path[hits[0]])
        if len(path):
            self.position = path[-1].copy()

    def _collision(self, what: str, centre: np.ndarray) -> Collision:
        self.collisions.append(
            "the {} collided, with the ball's centre at {:.3f}, {:.3f}, {:.3f}".format(what, *centre)
        )
        return Collision(self.collisions[-1])

    def _errors(self, count: int) -> np.ndarray:
        drift = self.drift_mm_per_hour * (self._clock() - self._started) / 3600
        dust = (self._random.random(count) < self.dust) * self._random.uniform(0.008, 0.030, count)
        return self.bias_mm + drift + dust + self._random.normal(0, self.noise_mm, count)

    def _sweep(self, target: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Ball centres on the way to `target`, a quarter of a radius apart, and the gap to the solid at each."""
        steps = min(int(4 * np.linalg.norm(target - self.position) / self.ball_radius_mm), 50_000)
        path = np.linspace(self.position, target, steps + 2)
        if (solid := self._scene()) is None:
            return path, np.full(len(path), np.inf)
        gaps = np.full(len(path), np.inf)
        low = path[:, 2] < getattr(solid, "top", np.inf) + 2 * self.ball_radius_mm
        if low.any():
            gaps[low] = solid.signed_distance(path[low])[0] - self.ball_radius_mm
        return path, gaps


def _check_known(fault: str) -> None:
    if fault not in FAULTS:
        raise SettingsError(f"A simulated CMM has no fault {fault!r}. Choose from {', '.join(FAULTS)}.")
