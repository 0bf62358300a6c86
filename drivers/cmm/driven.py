"""What every CMM that moves on command does, whatever its protocol."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from drivers.cmm.paths import direction, distance_from_segment, turned, vector
from drivers.cmm.settings import CmmSettings
from drivers.cmm.wire import Wire
from drivers.errors import InstrumentError
from drivers.frame_log import FrameLog

OFF_PATH_MM = 0.05  # a few motor steps
UNCONFIRMED_STOP = "The machine did not confirm that it stopped. If it is moving, press its emergency stop."


class Stopped(InstrumentError):
    """The operator asked for the machine to stop."""


class CannotScan(InstrumentError):
    """The machine refused a scan before it began, and is ready for single touches."""


def may_be_moving(error: BaseException) -> bool:
    """Whether the stop that followed this error went unconfirmed. Whoever hides the error must still say so."""
    return UNCONFIRMED_STOP in str(error) or UNCONFIRMED_STOP in getattr(error, "__notes__", ())


class DrivenCmm(ABC):
    """Points are ball centres in machine coordinates, mm; normals point out of the material.

    An operation that fails stops the machine before it raises, and so does leaving the context by an exception.
    """

    def __init__(self, settings: CmmSettings, log: FrameLog | None = None) -> None:
        self.settings = settings
        self.ball_radius_mm: float | None = None
        self.cancelled: Callable[[], bool] | None = None
        self.dropped = 0  # scan points of bad quality, over all scans
        self.scans = settings.scans  # turns False when the machine refuses to scan
        self._wire = Wire(settings, log)

    def __enter__(self) -> Self:
        self._wire.open()
        try:
            self._begin()
            with self._stopping_on_failure():
                self._prepare()
        except BaseException:
            with suppress(InstrumentError):
                self._end(wait=False)
            self._wire.close()
            raise
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: TracebackType | None) -> None:
        try:
            stopped = error is None or self._stop_after(error)
            with suppress(InstrumentError):  # the points are good even if the farewell is lost
                self._end(wait=stopped)
        finally:
            self._wire.close()

    def position(self) -> np.ndarray:
        with self._stopping_on_failure():
            return self._position()

    def move_to(self, point: ArrayLike) -> None:
        """Moves in a straight line, and returns on arrival."""
        target = vector(point)
        with self._stopping_on_failure():
            self._move_to(target)

    def change_tool(self, name: str) -> None:
        with self._stopping_on_failure():
            self._change_tool(name)

    def touch(self, point: ArrayLike, normal: ArrayLike) -> np.ndarray:
        """The ball centre at contact near the nominal `point`. Starts and ends stood off along `normal`."""
        nominal = vector(point)
        outward = direction(normal)
        with self._stopping_on_failure():
            return self._touch(nominal, outward)

    def seek(self, start: ArrayLike, end: ArrayLike) -> np.ndarray | None:
        """The ball centre at the first contact on a slow move from `start` to `end`, or None if the way is free.

        It goes straight to `start` first. It ends there after a contact, and otherwise at `end`.
        """
        first = vector(start)
        last = vector(end)
        direction(last - first)
        with self._stopping_on_failure():
            contact = self._seek(first, last)
            if contact is None:
                return None
            if distance_from_segment(contact, first, last) > OFF_PATH_MM:
                raise InstrumentError("The CMM reported a contact off the probe's path. Check the tool and the cable.")
            self._move_to(first)
            return contact

    def scan_circle(
        self, centre: ArrayLike, start: ArrayLike, axis: ArrayLike, normal: ArrayLike, count: int
    ) -> np.ndarray:
        """About `count` points in a turn counter-clockwise about `axis`. Starts and ends stood off from `start`."""
        first = vector(start)
        up = direction(axis)
        outward = direction(normal)
        middle = vector(centre) + ((first - vector(centre)) @ up) * up
        if count < 1 or abs(np.cross(up, direction(first - middle)) @ outward) > 1e-3:
            raise ValueError("A circle needs at least one point, and a normal in the plane of its axis and start.")
        with self._stopping_on_failure():
            if self.scans:
                with suppress(CannotScan):
                    return self._scan_circle(middle, first, up, outward, count)
                self.scans = False
            return self._touch_circle(middle, first, up, outward, count)

    def scan_line(self, start: ArrayLike, end: ArrayLike, normal: ArrayLike, count: int) -> np.ndarray:
        """About `count` points. Starts stood off from `start` and ends stood off from `end`."""
        first = vector(start)
        last = vector(end)
        outward = direction(normal)
        along = direction(last - first)
        if count < 2 or abs(along @ outward) > 1e-3:
            raise ValueError("A line needs at least two points, and a normal square to it.")
        outward = direction(outward - (outward @ along) * along)
        with self._stopping_on_failure():
            if self.scans:
                with suppress(CannotScan):
                    return self._scan_line(first, last, outward, count)
                self.scans = False
            return np.array([self._touch(point, outward) for point in np.linspace(first, last, count)])

    @abstractmethod
    def abort(self) -> None:
        """Stops the machine. Call it on the thread that drives; other threads use `cancelled`."""

    def _check_cancelled(self) -> None:
        if self.cancelled is not None and self.cancelled():
            raise Stopped("Stopped at the operator's request.")

    @property
    def _stop_timeout_s(self) -> float:
        return min(self.settings.timeout_s, 5.0)

    def _stand_off(self, point: np.ndarray, normal: np.ndarray) -> np.ndarray:
        return point + self.settings.approach_mm * normal

    def _touch_circle(
        self, centre: np.ndarray, start: np.ndarray, axis: np.ndarray, normal: np.ndarray, count: int
    ) -> np.ndarray:
        # Chords between touches keep within a quarter of the approach distance of the stand-off circle.
        reach = float(np.linalg.norm(start - centre)) + self.settings.approach_mm
        chords = math.ceil(math.pi / count / math.acos(1 - self.settings.approach_mm / 4 / reach))
        angles = np.linspace(0, 2 * math.pi, count * chords, endpoint=False)
        path = zip(centre + turned(start - centre, axis, angles), turned(normal, axis, angles), strict=True)
        points = []
        for index, (point, outward) in enumerate(path):
            if index % chords:
                self._move_to(self._stand_off(point, outward))
            else:
                points.append(self._touch(point, outward))
        self._move_to(self._stand_off(start, normal))
        return np.array(points)

    @contextmanager
    def _stopping_on_failure(self) -> Iterator[None]:
        try:
            self._check_cancelled()
            yield
        except BaseException as error:
            self._stop_after(error)
            raise

    def _stop_after(self, error: BaseException) -> bool:
        try:
            self.abort()
        except InstrumentError:
            if may_be_moving(error):
                return False
            if isinstance(error, InstrumentError):
                error.args = (f"{error} {UNCONFIRMED_STOP}",)
            else:
                error.add_note(UNCONFIRMED_STOP)
            return False
        return True

    @abstractmethod
    def _begin(self) -> None:
        """Makes contact, and refuses a machine that is not ready. Moves nothing."""

    @abstractmethod
    def _prepare(self) -> None: ...

    @abstractmethod
    def _end(self, *, wait: bool) -> None: ...

    @abstractmethod
    def _position(self) -> np.ndarray: ...

    @abstractmethod
    def _move_to(self, point: np.ndarray) -> None: ...

    @abstractmethod
    def _change_tool(self, name: str) -> None: ...

    @abstractmethod
    def _touch(self, point: np.ndarray, normal: np.ndarray) -> np.ndarray: ...

    @abstractmethod
    def _seek(self, start: np.ndarray, end: np.ndarray) -> np.ndarray | None:
        """Without a contact, it leaves the ball at `end`."""

    def _scan_circle(
        self, centre: np.ndarray, start: np.ndarray, axis: np.ndarray, normal: np.ndarray, count: int
    ) -> np.ndarray:
        raise CannotScan

    def _scan_line(self, start: np.ndarray, end: np.ndarray, normal: np.ndarray, count: int) -> np.ndarray:
        raise CannotScan

    def _seek_time_s(self, start: np.ndarray, end: np.ndarray) -> float:
        """What a long probing move may take, on top of the timeout."""
        return 60 * float(np.linalg.norm(end - start)) / self.settings.feed_mm_per_min
