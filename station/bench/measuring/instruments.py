"""The instruments of a bench, in use: raw readings and raw points."""

import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Self

from drivers import gauges
from drivers.cmm import DrivenCmm, ManualCmm, open_cmm
from drivers.cmm.driven import UNCONFIRMED_STOP, may_be_moving
from drivers.errors import InstrumentError
from drivers.frame_log import FrameLog
from drivers.gauges import Gauge
from station.bench.lots import Progress, quietly
from station.bench.measuring.bench_file import CMM, BenchFile, GaugeEntry
from station.bench.measuring.calibrations import Calibration, latest_calibration
from station.bench.measuring.operator import Cancelled, Operator, Request
from station.bench.measuring.scanning import PATIENCE_S, run_plan, take_touches
from station.bench.simulated.hands import Hands
from station.design.probing_plan import ProbingPlan
from station.pose import Pose
from station.surfaces.registration import MARK
from station.units import Array

BUTTON_WAIT_S = 600


def now() -> datetime:
    return datetime.now(UTC)


class Instruments:
    """Lines open on first use, and close with the context. On a simulated bench its hands follow each request."""

    def __init__(
        self,
        bench: BenchFile,
        operator: Operator,
        *,
        progress: Progress = quietly,
        log: FrameLog | None = None,
        clock: Callable[[], datetime] = now,
    ) -> None:
        self.bench, self.operator, self.progress, self.clock, self._log = bench, operator, progress, clock, log
        self._open, self._gauges = ExitStack(), dict[str, Gauge]()
        self._hands = self._open.enter_context(Hands(bench.simulation.hands)) if bench.simulation else None
        self._cmm: DrivenCmm | ManualCmm | None = None
        self._cmm_session = self._open.enter_context(ExitStack())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def calibration(self, instrument: str) -> Calibration | None:
        return latest_calibration(Path(self.bench.calibrations), instrument)

    def gauge(self, entry: GaugeEntry) -> Gauge:
        if entry.name not in self._gauges:
            self._gauges[entry.name] = self._open.enter_context(Gauge(entry.settings, self._log))
        return self._gauges[entry.name]

    def raw_reading(self, entry: GaugeEntry, request: Request) -> tuple[float, float]:
        """The value and its resolution, in mm."""
        with _named(entry.name):
            gauge = self.gauge(entry)
            if entry.trigger == "poll" and gauge.can_poll:
                self.operator.ready(request)
                self._place(request)
                reading = gauge.read()
                return reading.value_mm, reading.resolution_mm
            gauge.discard()
            self.operator.tell(f"{request.words} Then press the gauge's button.")
            self._place(request, press=True)
            deadline, pushed = time.monotonic() + BUTTON_WAIT_S, None
            while pushed is None:
                if self.operator.stopped():
                    raise Cancelled("stopped by the operator.")
                if time.monotonic() > deadline:
                    raise InstrumentError("its button was not pressed in ten minutes. Check its cable and battery.")
                try:
                    pushed = gauge.wait(PATIENCE_S)
                    if pushed and entry.protocol == "u-wave":
                        pushed = gauge.wait(entry.settings.timeout_s) or pushed  # time for the operator to cancel it
                except (gauges.Cancelled, gauges.Withdrawn):
                    pushed = None
                    self.operator.tell("That reading was cancelled. Press the button again.")
            return pushed.value_mm, pushed.resolution_mm

    def raw_points(self, request: Request, plan: ProbingPlan, pose: Pose, centres: dict[str, Array]) -> None:
        """Ball centres by feature, which stay in `centres` whatever stops the rest."""
        cmm = self.bench.cmm
        assert cmm
        self.operator.ready(request)
        self._place(request)
        if cmm.driven and not self.operator.allows_motion(f"The CMM will now move, to scan {request.item}."):
            raise Cancelled("the motion was not confirmed, so nothing moved. To confirm it beforehand, give --yes.")
        with _named(CMM), self._machine() as machine:
            if isinstance(machine, DrivenCmm):
                machine.ball_radius_mm, machine.cancelled = cmm.ball_radius, self.operator.stopped
                run_plan(
                    machine, cmm, plan, pose, centres, lambda *done: self.progress(f"Scanning {request.item}", *done)
                )
                return
            counts = {ring.feature: cmm.rings * cmm.points for ring in plan.rings} | ({MARK: 1} if request.part else {})
            for feature, count in counts.items():
                machine.discard()
                self.operator.tell(f"Touch '{feature}' of {request.item} at {count} points, spread all over it.")
                self._place(Request(CMM, request.item, request.part, feature, ""), touches=count)
                centres[feature] = take_touches(
                    machine, count, self.operator, lambda *done, task=f"Touching {feature}": self.progress(task, *done)
                )

    @contextmanager
    def _machine(self) -> Iterator[DrivenCmm | ManualCmm]:
        """One session serves many parts. Anything raised goes through its exit, which stops the machine."""
        assert self.bench.cmm
        if self._cmm is None:
            machine = open_cmm(self.bench.cmm.settings, self._log)
            self._cmm_session.enter_context(machine)
            self._cmm = machine
        try:
            yield self._cmm
        except BaseException as error:
            self._cmm = None
            self._cmm_session.__exit__(type(error), error, error.__traceback__)
            if may_be_moving(error) and not isinstance(error, InstrumentError):  # Ctrl-C shows no message of its own
                self.operator.tell(UNCONFIRMED_STOP)
            raise

    def _place(self, request: Request, *, press: bool = False, touches: int = 0) -> None:
        if self._hands:
            self._hands.place(request, press=press, touches=touches)


@contextmanager
def _named(instrument: str) -> Iterator[None]:
    try:
        yield
    except InstrumentError as error:
        raise InstrumentError(f"{instrument}: {error}") from error
