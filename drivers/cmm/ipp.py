"""An I++ DME 1.4 client."""

import math
from contextlib import suppress

import numpy as np

from drivers.cmm.driven import CannotScan, DrivenCmm
from drivers.cmm.ipp_replies import parse_numbers, parse_scan
from drivers.cmm.ipp_transactions import Refused, Transactions
from drivers.cmm.paths import direction, distance_from_circle, distance_from_segment
from drivers.cmm.settings import CmmSettings, check_tool_name
from drivers.errors import InstrumentError, SettingsError
from drivers.frame_log import FrameLog

WORST_QUALITY = 50  # Q runs from 0, good, to 100
NO_SURFACE = 1006
CANNOT_SCAN = (501, 2002)  # unsupported command, and wrong type of probe


class IppCmm(DrivenCmm):
    def __init__(self, settings: CmmSettings, log: FrameLog | None = None) -> None:
        super().__init__(settings, log)
        self._server = Transactions(self._wire, settings.timeout_s, self._check_cancelled)
        self._distances: dict[str, float] = {}

    def abort(self) -> None:
        self._server.insist("AbortE()", self._stop_timeout_s)
        self._server.insist("ClearAllErrors()", self._stop_timeout_s)

    def _begin(self) -> None:
        self._wire.drain()
        with suppress(Refused):
            self._server.run("EndSession()")
        self._server.run("StartSession()")
        if parse_numbers(self._server.ask("GetErrStatusE()"), "ErrStatus")[0] != 0:
            raise InstrumentError("The CMM is in an error state. Put it right on its own screen, and start again.")
        if parse_numbers(self._server.ask("IsHomed()"), "IsHomed")[0] != 1:
            raise InstrumentError("The CMM is not homed. Clear its table and home it from its own software.")

    def _prepare(self) -> None:
        self._server.run("SetCoordSystem(MachineCsy)")
        if self.settings.tool:
            self._change_tool(self.settings.tool)
        else:
            self._set_up_probing()

    def _end(self, *, wait: bool) -> None:
        if wait:
            self._server.insist("EndSession()", self._stop_timeout_s)
        else:
            self._server.send("EndSession()")

    def _change_tool(self, name: str) -> None:
        check_tool_name(name)
        self._server.run(f'ChangeTool("{name}")')
        self._set_up_probing()

    def _set_up_probing(self) -> None:
        self._distances = {}
        self._set_distances(self.settings.approach_mm, self.settings.search_mm)
        self._server.run("OnPtMeasReport(X(), Y(), Z())")
        if self.scans:
            with suppress(CannotScan):
                self._run_scanning("OnScanReport(X(), Y(), Z(), Q())")
                return
            self.scans = False

    def _set_distances(self, approach: float, search: float) -> None:
        for name, value in (("Approach", approach), ("Search", search), ("Retract", approach)):
            if self._distances.get(name) != value:
                self._distances.pop(name, None)  # unknown, if the command fails
                self._server.run(f"SetProp(Tool.PtMeasPar.{name}({value:.6f}))")
                self._distances[name] = value

    def _run_scanning(self, command: str, most_lines: int = 1) -> list[str]:
        try:
            return self._server.run(command, most_lines=most_lines)
        except Refused as refusal:
            if refusal.number not in CANNOT_SCAN:
                raise
        self._server.run("ClearAllErrors()")
        raise CannotScan

    def _position(self) -> np.ndarray:
        return parse_numbers(self._server.ask("Get(X(), Y(), Z())"), "X", "Y", "Z")

    def _move_to(self, point: np.ndarray) -> None:
        self._server.run(f"GoTo({_named(point)})")

    def _touch(self, point: np.ndarray, normal: np.ndarray) -> np.ndarray:
        self._set_distances(self.settings.approach_mm, self.settings.search_mm)
        measured = self._measure(point, normal)
        self._check_near(np.linalg.norm(measured - point))
        self._move_to(self._stand_off(point, normal))
        return measured

    def _seek(self, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
        """PtMeas goes to its approach point by itself, so that point is put at `start`."""
        back = direction(start - end)
        length = float(np.linalg.norm(end - start))
        approach = min(self.settings.approach_mm, length / 2)
        self._set_distances(approach, length - approach)
        try:
            return self._measure(start - approach * back, back, self._seek_time_s(start, end))
        except Refused as refusal:
            if refusal.number != NO_SURFACE:
                raise
        self._server.run("ClearAllErrors()")
        self._move_to(end)  # I++ does not say where a miss leaves the probe
        return None

    def _measure(self, point: np.ndarray, normal: np.ndarray, extra_s: float = 0.0) -> np.ndarray:
        command = f"PtMeas({_named(point - self._radius * normal)}, IJK({_listed(*normal)}))"
        return parse_numbers(self._server.ask(command, extra_s), "X", "Y", "Z")

    def _scan_circle(
        self, centre: np.ndarray, start: np.ndarray, axis: np.ndarray, normal: np.ndarray, count: int
    ) -> np.ndarray:
        radial = direction(start - centre)
        rise = float(normal @ axis)
        surface = start - self._radius * normal
        middle = centre - self._radius * rise * axis
        if (surface - middle) @ radial < 1e-6:
            raise ValueError("The circle is too small for this ball: its contacts would lie across the axis.")
        sense = -1 if rise < -1e-9 else 1  # a plane normal out of the material keeps the surface angle in 0 to 180
        angle = math.degrees(math.atan2(abs(rise), normal @ radial))
        arguments = _listed(*middle, *surface, *(sense * axis), sense * 360, angle, 360 / count)
        points = self._scan(f"ScanOnCircle({arguments})", count)
        self._check_near(distance_from_circle(points, centre, axis, float(np.linalg.norm(start - centre))).max())
        self._move_to(self._stand_off(start, normal))
        return points

    def _scan_line(self, start: np.ndarray, end: np.ndarray, normal: np.ndarray, count: int) -> np.ndarray:
        inward = self._radius * normal
        step = float(np.linalg.norm(end - start)) / (count - 1)
        points = self._scan(f"ScanOnLine({_listed(*(start - inward), *(end - inward), *normal, step)})", count)
        self._check_near(distance_from_segment(points, start, end).max())
        self._move_to(self._stand_off(end, normal))
        return points

    def _scan(self, command: str, count: int) -> np.ndarray:
        self._set_distances(self.settings.approach_mm, self.settings.search_mm)
        lines = self._run_scanning(command, most_lines=10 * count + 100)
        rows = np.concatenate([np.empty((0, 4)), *map(parse_scan, lines)])
        good = rows[(rows[:, 3] >= 0) & (rows[:, 3] <= WORST_QUALITY), :3]
        self.dropped += len(rows) - len(good)
        if len(good) < count / 2:
            raise InstrumentError(
                f"The scan gave {len(good)} good points of the {count} asked for. Clean the part and the ball, "
                "or scan more slowly."
            )
        return good

    @property
    def _radius(self) -> float:
        if self.ball_radius_mm is None or not 0 < self.ball_radius_mm < math.inf:
            raise SettingsError("Set the CMM's ball_radius_mm before it measures.")
        return self.ball_radius_mm

    def _check_near(self, distance_mm: float | np.floating) -> None:
        if distance_mm > self.settings.approach_mm + self.settings.search_mm:
            raise InstrumentError(
                f"The CMM reported a point {distance_mm:.3f} mm from where it was sent. "
                "Check the tool and its ball radius, and that the server reports ball centres."
            )


def _listed(*values: float) -> str:
    """Nine decimals stay within the protocol's 16 digits."""
    return ", ".join(f"{round(value, 9) + 0.0:.9f}".rstrip("0").rstrip(".") for value in values)


def _named(point: np.ndarray) -> str:
    return ", ".join(f"{name}({_listed(value)})" for name, value in zip("XYZ", point, strict=True))
