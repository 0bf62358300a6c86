"""A manual CMM whose readout prints a line at each touch."""

from collections import deque

from numpy.typing import ArrayLike

from drivers.cmm.paths import direction, vector
from drivers.files.lengths import millimetres_per
from drivers.simulators.cmm.machine import Collision, Miss, SimulatedMachine

REACH_MM = 1.0


class SimulatedReadout:
    def __init__(self, machine: SimulatedMachine, unit: str = "mm") -> None:
        self.machine = machine
        self._scale = millimetres_per(unit)
        self._lines: deque[bytes] = deque()

    def touch(self, point: ArrayLike, normal: ArrayLike) -> None:
        """The operator touches near the nominal ball centre. A touch that finds nothing prints nothing."""
        fault = self.machine.next_fault()
        if fault in ("miss", "collision", "emergency_stop"):
            return
        try:
            reading = self.machine.scan(vector(point)[None], direction(normal)[None], REACH_MM, REACH_MM)[0]
        except (Miss, Collision):
            return
        line = "X {:.6f} Y {:.6f} Z {:.6f}\r\n".format(*reading / self._scale).encode()
        self._lines.append(self.machine.spoil(line, fault))

    def receive(self, data: bytes) -> bytes:
        return b""

    def idle(self) -> bytes:
        return b"".join(self._lines.popleft() for _ in range(len(self._lines)))
