"""As much of GRBL 1.1 as probing needs. Moves take no time."""

import re

import numpy as np
from numpy.typing import ArrayLike

from drivers.simulators.cmm.machine import Collision, Miss, SimulatedMachine

_WORD = re.compile(r"([GXYZFP])([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))")
_CODES = {0, 1, 4, 20, 21, 38.2, 38.3, 53, 90, 91, 94}
_OK = b"ok\r\n"


class SimulatedGrbl:
    """A collision in a plain move gives a limit alarm here; real GRBL ignores its probe then."""

    def __init__(
        self,
        machine: SimulatedMachine,
        *,
        inches: bool = False,
        work_offset: ArrayLike = (0, 0, 0),
        reports_work_position: bool = False,
    ) -> None:
        self.machine = machine
        self.inches = inches
        self.reports_work_position = reports_work_position
        self.work_offset = np.array(work_offset, dtype=float)
        self.alarm = False
        self._line = bytearray()
        self._relative = False
        self._scale = 1.0
        self._reports = 0
        self._contact = np.zeros(3)

    def idle(self) -> bytes:
        return b""

    def receive(self, data: bytes) -> bytes:
        answer = b""
        for piece in re.split(rb"([?!~\x18\r\n])", data):
            if piece == b"?":
                answer += self._status()
            elif piece == b"\x18":
                self._line.clear()
                self._relative = False
                self._scale = 1.0
                answer += b"\r\nGrbl 1.1h ['$' for help]\r\n" + b"[MSG:'$H'|'$X' to unlock]\r\n" * self._locked
            elif piece in (b"\r", b"\n"):
                line = self._line.decode("latin-1").upper().replace(" ", "")
                self._line = bytearray()
                answer += b"error:11\r\n" if len(line) >= 80 else self._execute(line)
            elif piece not in (b"!", b"~"):
                self._line = (self._line + piece)[:256]
        return answer

    @property
    def _locked(self) -> bool:
        return self.alarm or not self.machine.homed

    def _printed(self, point: np.ndarray) -> str:
        return ",".join(f"{value / 25.4:.4f}" if self.inches else f"{value:.3f}" for value in point)

    def _result(self, touched: bool) -> bytes:
        return f"[PRB:{self._printed(self._contact)}:{touched:d}]\r\n".encode()

    def _status(self) -> bytes:
        self._reports += 1
        name, origin = ("WPos", self.work_offset) if self.reports_work_position else ("MPos", 0)
        offset = f"|WCO:{self._printed(self.work_offset)}" * (self._reports % 10 == 1)
        state = "Alarm" if self._locked else "Idle"
        return f"<{state}|{name}:{self._printed(self.machine.position - origin)}|FS:0,0{offset}>\r\n".encode()

    def _execute(self, line: str) -> bytes:
        if line == "$$":
            return f"$10={not self.reports_work_position:d}\r\n$13={self.inches:d}\r\n$22=1\r\n".encode() + _OK
        if line in ("$X", "$H"):
            self.alarm = False
            self.machine.homed = True
            return _OK
        if self._locked:
            return b"error:9\r\n"
        words = [(letter, float(number)) for letter, number in _WORD.findall(line)]
        codes = {number for letter, number in words if letter == "G"}
        if _WORD.sub("", line) or codes - _CODES:
            return b"error:20\r\n"
        probing = bool(codes & {38.2, 38.3})
        if probing and 53 in codes:
            return b"error:30\r\n"
        self._relative = 91 in codes or (self._relative and 90 not in codes)
        self._scale = 25.4 if 20 in codes else 1.0 if 21 in codes else self._scale
        target = self.machine.position.copy()
        origin = np.zeros(3) if 53 in codes else self.machine.position if self._relative else self.work_offset
        for letter, number in words:
            if (axis := "XYZ".find(letter)) >= 0:
                target[axis] = origin[axis] + number * self._scale
        if np.array_equal(target, self.machine.position):
            return b"error:33\r\n" if probing else _OK
        if probing:
            return self._probe(target, may_miss=38.3 in codes)
        try:
            self.machine.move_to(target)
        except Collision:
            return self._raise_alarm(1)
        return _OK

    def _probe(self, target: np.ndarray, *, may_miss: bool) -> bytes:
        fault = self.machine.next_fault()
        if fault == "emergency_stop":
            return self._raise_alarm(1)
        stale = self._result(True) if fault == "stale" else b""
        try:
            if fault == "collision":
                raise Collision
            if fault == "miss":
                raise Miss
            self._contact = self.machine.probe(target)
        except Miss:
            if may_miss:
                self._contact = self.machine.position
                return self._result(False) + _OK
            return self._raise_alarm(5) + self._result(False) + _OK
        except Collision:
            return self._raise_alarm(4) + _OK
        return b"" if fault == "silence" else stale + self.machine.spoil(self._result(True), fault) + _OK

    def _raise_alarm(self, number: int) -> bytes:
        self.alarm = True
        return b"ALARM:%d\r\n" % number
