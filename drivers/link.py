"""Frames over a serial port or a pyserial URL. Every call is bounded in time and in memory."""

import select
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self

from drivers.errors import InstrumentError
from drivers.frame_log import FrameLog, quoted
from drivers.ports import LINE_FAILURES, LineSettings, device_with, open_port, usb_serial_of

__all__ = ["BrokenFrame", "LineLost", "LineSettings", "Link"]

CHUNK = 65536
NAP_S = 0.002  # between looks at a port that cannot be waited on
LONGEST_WAIT_S = 0.2  # so that Ctrl-C is noticed on Windows


class LineLost(InstrumentError):
    """The line failed, and the link has closed itself. `open()` tries again."""


class BrokenFrame(InstrumentError):
    """Half a line, or one without an end. The link stays open, and has dropped those bytes."""


class Link:
    def __init__(
        self, port: str, line: LineSettings, *, usb_serial: str | None = None, log: FrameLog | None = None
    ) -> None:
        self.port = port
        self.line = line
        self.usb_serial = usb_serial
        self.log = log
        self._serial: Any = None
        self._descriptor: int | None = None
        self._buffer = bytearray()

    def __enter__(self) -> Self:
        self.open()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @property
    def is_open(self) -> bool:
        return self._serial is not None

    @property
    def pending(self) -> bytes:
        """Bytes received and not yet returned in a frame."""
        return bytes(self._buffer)

    def open(self) -> None:
        """Opens the line unless it is open. A USB adapter, once seen, is followed to whatever name it gets next."""
        if self.is_open:
            return
        if self.usb_serial:
            self.port = device_with(self.usb_serial, self.port)
        if self.log:
            self.log.remark(self.port, f"opening at {self.line}")
        self._serial = open_port(self.port, self.line)
        self.usb_serial = self.usb_serial or usb_serial_of(self.port)
        self._descriptor = None
        with suppress(OSError, AttributeError):
            self._descriptor = self._serial.fileno()

    def close(self) -> None:
        serial = self._serial
        self._serial = None
        self._buffer.clear()
        if serial is not None:
            with suppress(*LINE_FAILURES):
                serial.close()

    def send(self, data: bytes) -> None:
        with self._watched() as serial:
            serial.write(data)
        if self.log:
            self.log.sent(self.port, data)

    def pulse_dtr(self, low_s: float) -> None:
        with self._watched() as serial:
            try:
                serial.dtr = False
            except LINE_FAILURES as error:
                self.close()
                raise LineLost(
                    f"{self.port}: DTR cannot be switched ({error}). Check the cable, or use the instrument's button."
                ) from error
            try:
                time.sleep(low_s)
            finally:
                serial.dtr = True
        if self.log:
            self.log.remark(self.port, f"DTR was low for {low_s:g} s")

    def read_frame(self, terminators: bytes | Sequence[bytes], timeout_s: float, *, longest: int = 256) -> bytes | None:
        """The next frame without its terminator (one, or a sequence of alternatives); None after silence."""
        frame = self.poll_frame(terminators, timeout_s, longest=longest)
        if frame is None and self._buffer:
            raise BrokenFrame(
                f"{self.port} sent half a line, {quoted(self._take())}. "
                f"Check the cable, and that the instrument is set to {self.line}."
            )
        return frame

    def poll_frame(self, terminators: bytes | Sequence[bytes], timeout_s: float, *, longest: int = 256) -> bytes | None:
        """As `read_frame`, but an unfinished frame gives None and is kept for the next call."""
        endings = [terminators] if isinstance(terminators, bytes) else sorted(terminators, key=len, reverse=True)
        deadline = time.monotonic() + timeout_s
        last_look = False
        while True:
            start = longest + 1
            length = 0
            for ending in endings:
                if (found := self._buffer.find(ending, 0, start - 1 + len(ending))) >= 0:
                    start = found
                    length = len(ending)
            if length:
                frame = bytes(self._buffer[:start])
                del self._buffer[: start + length]
                return frame
            if len(self._buffer) >= longest + len(endings[0]):
                raise BrokenFrame(
                    f"{self.port} sent over {longest} bytes with no end of line, {quoted(self._take())}. "
                    f"Check the protocol, and that the instrument is set to {self.line}."
                )
            if last_look:
                return None
            left_s = deadline - time.monotonic()
            last_look = left_s <= 0
            self._receive(max(left_s, 0))

    def drain(self, quiet_s: float = 0.0, limit_s: float = 1.0) -> bytes:
        """Drops all that has arrived, until the line has been quiet for `quiet_s`. Returns the last of it."""
        heard = time.monotonic()
        deadline = heard + quiet_s + limit_s
        while True:
            if self._receive(max(heard + quiet_s - time.monotonic(), 0)):
                del self._buffer[:-CHUNK]
                heard = time.monotonic()
                if heard > deadline:
                    raise BrokenFrame(
                        f"{self.port} never stops sending, {quoted(self._take())}. "
                        f"Switch off continuous output, and check that the instrument is set to {self.line}."
                    )
            elif time.monotonic() >= heard + quiet_s:
                return self._take()

    def _take(self) -> bytes:
        data = self.pending
        self._buffer.clear()
        return data

    def _receive(self, wait_s: float) -> bool:
        with self._watched() as serial:
            if self._descriptor is not None:
                select.select([self._descriptor], [], [], min(wait_s, LONGEST_WAIT_S))
            data = serial.read(CHUNK)
        if not data and self._descriptor is None:
            time.sleep(min(wait_s, NAP_S))
        if data and self.log:
            self.log.received(self.port, data)
        self._buffer += data
        return bool(data)

    @contextmanager
    def _watched(self) -> Iterator[Any]:
        if not self.is_open:
            raise LineLost(f"{self.port} is not open. Connect to the instrument again.")
        try:
            yield self._serial
        except LINE_FAILURES as error:
            self.close()  # a replugged adapter gets its old name back only if the old port is closed
            if self.log:
                self.log.remark(self.port, f"lost: {error}")
            raise LineLost(
                f"The line to {self.port} was lost. Check the cable and the power, and try again."
            ) from error
