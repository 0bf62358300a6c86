"""A touch probe on a three-axis GRBL 1.1 machine."""

import re
import time
from contextlib import suppress

import numpy as np

from drivers.cmm.driven import OFF_PATH_MM, DrivenCmm
from drivers.cmm.grbl_replies import Status, complaint, parse_probe, parse_status, unreadable
from drivers.cmm.paths import distance_from_segment
from drivers.errors import InstrumentError, SettingsError
from drivers.files.lengths import millimetres_per
from drivers.link import BrokenFrame

BOOT_S = 2.5  # a board that restarts when its port opens is deaf for about two seconds
REPORTS_PER_OFFSET = 31  # the work offset comes in at least one status report of thirty


class GrblCmm(DrivenCmm):
    _inches = False
    _offset_mm: np.ndarray | None = None

    def abort(self) -> None:
        """A reset in motion loses the position, so the feed hold is given time to finish first."""
        self._wire.send(b"!")
        try:
            self._poll(rb"<(Idle|Hold:0|Alarm|Door:[01]|Sleep)\|", self._stop_timeout_s)
        finally:
            self._wire.send(b"\x18")
        deadline = time.monotonic() + self._stop_timeout_s
        while b"Grbl " not in self._wire.next_line(deadline):
            pass

    def _poll(self, wanted: bytes, timeout_s: float) -> None:
        """Asks for status reports until one matches, passing over everything else."""
        deadline = time.monotonic() + timeout_s
        while time.monotonic() < deadline:
            self._wire.send(b"?")
            again = min(time.monotonic() + 0.2, deadline)
            with suppress(BrokenFrame):
                while (left_s := again - time.monotonic()) > 0:
                    if re.search(wanted, self._wire.poll_frame(b"\r\n", left_s) or b""):
                        return
        raise InstrumentError(f"No GRBL 1.1 answers on {self._wire.port}. Check the cable, power and baud rate.")

    def _begin(self) -> None:
        self._offset_mm = None
        self._wire.drain()
        self._poll(rb"<[A-Za-z0-9:]+\|", min(self.settings.timeout_s, 2 * BOOT_S))
        self._wire.drain(quiet_s=0.02)
        self._wire.send(b"?")
        _require_idle(self._next(time.monotonic() + self.settings.timeout_s).lstrip("<").partition("|")[0])
        stored = dict(line.partition("=")[::2] for line in self._run("$$", expected="$"))
        if stored.get("$13") not in ("0", "1"):
            raise InstrumentError("GRBL did not state its unit ($13). Check the cable, and that it is GRBL 1.1.")
        self._inches = stored["$13"] == "1"
        if self.settings.unit and millimetres_per(self.settings.unit) != (25.4 if self._inches else 1):
            raise SettingsError(f"GRBL has $13={stored['$13']}, which is not {self.settings.unit}. Leave the unit out.")
        if stored.get("$22") != "1":
            raise InstrumentError("The machine is not homed: GRBL has homing off. Set $22=1 and home it with $H.")

    def _prepare(self) -> None:
        self._run("G21 G90 G94")

    def _end(self, *, wait: bool) -> None:
        """GRBL has no session to end."""

    def _change_tool(self, name: str) -> None:
        raise InstrumentError(f"A GRBL machine cannot change to the tool '{name}'. Use one stylus throughout.")

    def _position(self) -> np.ndarray:
        for _ in range(REPORTS_PER_OFFSET):
            status = self._status()
            if status.machine_mm is not None:
                return status.machine_mm
            if status.work_mm is not None and self._offset_mm is not None:
                return status.work_mm + self._offset_mm
        raise InstrumentError("GRBL reports neither machine position nor work offset. Set $10=1.")

    def _move_to(self, point: np.ndarray) -> None:
        self._run(f"G90 G53 G0 {_words(point)}")
        self._run("G4 P0")  # a move is acknowledged when queued, a dwell when the queue is empty

    def _touch(self, point: np.ndarray, normal: np.ndarray) -> np.ndarray:
        start = self._stand_off(point, normal)
        end = point - self.settings.search_mm * normal
        self._move_to(start)
        if (measured := self._probe("G38.2", start, end)) is None:
            raise InstrumentError("The probe found no surface within the search distance. Check where the part sits.")
        self._move_to(start)
        return measured

    def _seek(self, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
        self._move_to(start)
        return self._probe("G38.3", start, end, self._seek_time_s(start, end))  # G38.3 raises no alarm at a miss

    def _probe(self, code: str, start: np.ndarray, end: np.ndarray, extra_s: float = 0.0) -> np.ndarray | None:
        # G53 does not apply to probing; an incremental move is free of work offsets too
        command = f"G91 {code} {_words(end - start)} F{self.settings.feed_mm_per_min:.3f}"
        lines = self._run(command, expected="[PRB:", extra_s=extra_s)
        if len(lines) != 1:
            raise InstrumentError(f"GRBL gave {len(lines)} results for one touch. Check the cable, and measure again.")
        measured = parse_probe(lines[0], inches=self._inches)
        if measured is not None and distance_from_segment(measured, start, end) > OFF_PATH_MM:
            raise InstrumentError("GRBL reported a contact off the probe's path. Check the cable, and measure again.")
        self._status()  # still moving, if that result and its "ok" belonged to an earlier command
        return measured

    def _status(self) -> Status:
        self._wire.send(b"?")
        status = parse_status(self._next(time.monotonic() + self.settings.timeout_s), inches=self._inches)
        _require_idle(status.state)
        if status.offset_mm is not None:
            self._offset_mm = status.offset_mm
        return status

    def _run(self, command: str, expected: str | None = None, extra_s: float = 0.0) -> list[str]:
        """The lines before the command's "ok", which must start with `expected`."""
        self._check_cancelled()
        self._wire.send(command.encode() + b"\n")
        deadline = time.monotonic() + self.settings.timeout_s + extra_s
        lines = []
        while (line := self._next(deadline)) != "ok":
            if expected is None or not line.startswith(expected) or line.endswith("ok"):  # half a line, then "ok"
                raise unreadable(line)
            lines.append(line)
        return lines

    def _next(self, deadline: float) -> str:
        while True:
            line = self._wire.next_line(deadline, self._check_cancelled).decode("latin-1")
            if words := complaint(line):
                raise InstrumentError(words)
            if not line.startswith("[MSG:"):
                return line


def _require_idle(state: str) -> None:
    if state == "Alarm":
        raise InstrumentError("GRBL is in alarm, or not homed. Clear the table and home it with $H from your sender.")
    if state != "Idle":
        raise InstrumentError(f"GRBL is not idle ({state[:20]!r}). Let it finish or reset it, and start again.")


def _words(point: np.ndarray) -> str:
    return " ".join(f"{name}{round(value, 4) + 0.0:.4f}" for name, value in zip("XYZ", point, strict=True))
