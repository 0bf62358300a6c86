"""Points that an operator takes by hand, arriving as XYZ lines."""

import re
import time
from typing import Self

import numpy as np

from drivers.cmm.settings import CmmSettings
from drivers.errors import InstrumentError
from drivers.files.lengths import millimetres_per
from drivers.frame_log import FrameLog, quoted
from drivers.link import BrokenFrame, Link

QUIET_S = 0.02
_NUMBER = rb"([+-]?[0-9]{1,7}(?:\.[0-9]{1,9})?)"
_LABELLED = re.compile(rb"[ \t,;]*".join(axis + rb" *[:=]? *" + _NUMBER for axis in (b"X", b"Y", b"Z")), re.IGNORECASE)
_BARE = re.compile(_NUMBER + rb"(?: *([,;]) *|[ \t]+)" + _NUMBER + rb"(?(2) *\2 *|[ \t]+)" + _NUMBER)


def parse_xyz(line: bytes) -> np.ndarray:
    """Three numbers, bare or labelled. Unequal decimals betray a line that lost characters."""
    text = line.strip(b" \t")
    numbers: tuple[bytes, ...] = ()
    if match := _LABELLED.fullmatch(text):
        numbers = match.groups()
    elif match := _BARE.fullmatch(text):
        numbers = match.group(1, 3, 4)
    if len({len(number.partition(b".")[2]) for number in numbers}) != 1:
        raise InstrumentError(
            f"The readout sent {quoted(line)}, which is not a point. Take it again; if this repeats, set the readout "
            "to send X, Y and Z on one line, each with the same number of decimals."
        )
    return np.array([float(number) for number in numbers])


class ManualCmm:
    def __init__(self, settings: CmmSettings, log: FrameLog | None = None) -> None:
        self.settings = settings
        self._scale = millimetres_per(settings.unit or "")
        self._link = Link(settings.address, settings.line, usb_serial=settings.usb_serial, log=log)
        self._mid_line = False

    def __enter__(self) -> Self:
        self._link.open()
        self._mid_line = False
        try:
            self.discard()
        except BaseException:
            self._link.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._link.close()

    def discard(self) -> None:
        """Forgets points taken so far."""
        if dropped := self._link.drain(QUIET_S):
            self._mid_line = not dropped.endswith((b"\r", b"\n"))

    def wait(self, timeout_s: float) -> np.ndarray | None:
        """The next point in mm, or None. A line that is no point raises, and the next call carries on."""
        deadline = time.monotonic() + timeout_s
        while True:
            try:
                line = self._link.poll_frame((b"\r", b"\n"), max(deadline - time.monotonic(), 0))
            except BrokenFrame:
                self._mid_line = True
                raise
            if line is None:
                return None
            tail = self._mid_line
            self._mid_line = False
            if tail and line and not _LABELLED.fullmatch(line.strip()):  # "12.5 ..." may have lost its "1"
                raise InstrumentError(f"The readout's {quoted(line)} may be the end of a broken line. Take it again.")
            if line:
                return parse_xyz(line) * self._scale
            if time.monotonic() > deadline + QUIET_S:
                return None
