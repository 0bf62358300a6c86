"""The conversation with a gauge: asking it, or listening for its button.

No frame says which request it answers. So the line is emptied before each request, and after an exchange that
went wrong the gauge is asked once for nothing, which brings out any answer it still owes.
"""

import os
import time
from collections import deque
from typing import Self

from drivers.errors import InstrumentError, SettingsError
from drivers.frame_log import FrameLog, quoted
from drivers.gauges.frames import Aside, Cancel, Cancelled, Reading, Withdrawn
from drivers.gauges.interpreting import Event, Garbled, interpret
from drivers.gauges.protocols import DESCRIBED
from drivers.gauges.settings import GaugeSettings
from drivers.link import BrokenFrame, Link

SETTLE_S = 0.05  # USB adapters hand over old bytes some time after a flush
LOOK_AHEAD = 64  # frames read ahead, in which to find a cancel or a second answer
IT_007R_PAUSE_S = 1.0  # the 2400 baud Mitutoyo interface needs this between requests


class Gauge:
    def __init__(self, settings: GaugeSettings, log: FrameLog | None = None) -> None:
        self.settings = settings
        self.passed_over: str | None = None  # words on the last banner or other channel's frame
        self._link = Link(settings.port, settings.line, usb_serial=settings.usb_serial, log=log)
        self._events: deque[Event] = deque()
        self._in_step = True  # every request so far has had its answer
        self._torn = False  # the start of a line was dropped, and its end may yet come
        self._unfinished_since: float | None = None
        self._next_request = 0.0
        self._just_opened = False

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self) -> None:
        if not self._link.is_open:
            self._link.open()
            self._events.clear()
            self._just_opened = True
            self._unfinished_since = None

    def close(self) -> None:
        self._link.close()

    @property
    def can_poll(self) -> bool:
        port = self.settings.port
        has_dtr = not port.lower().startswith("socket://") and not os.path.realpath(port).startswith("/dev/pts/")
        return self.settings.request_bytes is not None or (self.settings.family.pulse_s is not None and has_dtr)

    def read(self) -> Reading:
        """Asks for the present value."""
        if not self.can_poll:
            raise SettingsError(f"This {self.settings.protocol} gauge cannot be asked for a value. Use its button.")
        self.discard()
        if not self._in_step:
            self._ask()
            self._link.drain(quiet_s=2 * self.settings.timeout_s, limit_s=2 * self.settings.timeout_s)
            self._events.clear()
        answer = self._ask()
        self._read_ahead()
        if not isinstance(answer, Garbled) and any(not isinstance(event, Aside) for event in self._events):
            answer = Garbled("sent two answers to one request. Leave its button alone, and read again.")
        self._events.clear()
        self._in_step = not isinstance(answer, Garbled | Cancel)
        return self._reading(answer)

    def wait(self, timeout_s: float) -> Reading | None:
        """The next value sent by the button or pedal, or None. A frame may straddle any number of calls."""
        self.open()
        deadline = time.monotonic() + timeout_s
        while (event := self._next_event(min(deadline - time.monotonic(), SETTLE_S))) is None:
            if self._unfinished_since and time.monotonic() - self._unfinished_since > self.settings.timeout_s:
                raise self._half_a_line()
            if time.monotonic() >= deadline:
                return None
        if isinstance(event, Reading):
            self._read_ahead()
            following = next((later for later in self._events if isinstance(later, Reading | Cancel)), None)
            if isinstance(following, Cancel):
                self._events.remove(following)
                raise Withdrawn(f"{self._link.port} cancelled its value. Press the button again.")
        return self._reading(event)

    def discard(self) -> None:
        """Forgets everything that has been pushed so far."""
        settle_s = min(SETTLE_S, self.settings.timeout_s)
        self.open()
        self._events.clear()
        self.passed_over = self._unfinished_since = None
        dropped = self._link.drain(limit_s=self.settings.timeout_s)
        if dropped.strip(b"\n") or self._torn or self._just_opened:
            dropped += self._link.drain(settle_s, self.settings.timeout_s)
        self._just_opened = False
        self._torn = bool(dropped.strip(b"\n")) and not dropped.endswith((*self.settings.family.terminators, b"\n"))

    def _ask(self) -> Event:
        time.sleep(max(self._next_request - time.monotonic(), 0))
        self._in_step = False
        if request := self.settings.request_bytes:
            self._link.send(request)
        elif pulse_s := self.settings.family.pulse_s:
            self._link.pulse_dtr(pulse_s)
        slow = self.settings.protocol == "mitutoyo" and self.settings.baud == 2400
        self._next_request = time.monotonic() + (IT_007R_PAUSE_S if slow else 0)
        if event := self._next_event(self.settings.timeout_s):
            return event
        if self._unfinished_since:
            raise self._half_a_line()
        raise InstrumentError(
            self.passed_over
            or f"{self._link.port} gave no answer in {self.settings.timeout_s:g} s. Check that the gauge is on, "
            f"shows no menu, and is set to {self.settings.line}; check the cable and the protocol."
        )

    def _next_event(self, timeout_s: float) -> Event | None:
        deadline = time.monotonic() + timeout_s
        while self._events or self._receive(max(deadline - time.monotonic(), 0)):
            if self._events:
                event = self._events.popleft()
                if not isinstance(event, Aside):
                    return event
                self.passed_over = f"{self._link.port} {event.words}"
            if time.monotonic() > deadline and not self._events:
                break
        return None

    def _read_ahead(self) -> None:
        for _ in range(LOOK_AHEAD - len(self._events)):
            if not self._link.pending or not self._receive(0):
                return

    def _receive(self, timeout_s: float) -> bool:
        """Whether a line came. Unless it is blank, its meaning joins the events."""
        try:
            frame = self._link.poll_frame(self.settings.family.terminators, timeout_s)
        except BrokenFrame:
            self._torn = True
            self._unfinished_since = None
            raise
        if frame is None:
            if self._link.pending.strip(b"\n"):
                self._unfinished_since = self._unfinished_since or time.monotonic()
            return False
        torn = self._torn
        self._torn = False
        self._unfinished_since = None
        if not (frame := frame.lstrip(b"\n")):
            return True
        if torn and self.settings.protocol == DESCRIBED:  # a user's pattern may well match the end of a line
            self._events.append(Garbled(f"sent {quoted(frame)}, which may be the end of a broken line. Read again."))
        else:
            self._events.append(interpret(frame, self.settings))
        return True

    def _half_a_line(self) -> BrokenFrame:
        self._torn = True
        self._unfinished_since = None
        return BrokenFrame(
            f"{self._link.port} sent half a line, {quoted(self._link.drain())}. "
            f"Check the cable, the protocol, and that the gauge is set to {self.settings.line}."
        )

    def _reading(self, event: Event) -> Reading:
        if isinstance(event, Reading):
            return event
        if isinstance(event, Cancel):
            raise Cancelled(f"{self._link.port} cancelled its last value. Drop that reading, and measure again.")
        raise InstrumentError(f"{self._link.port} {event.words}")
