"""Lines to and from a driven CMM, with waits that can be cancelled."""

import time
from collections.abc import Callable

from drivers.cmm.settings import CmmSettings
from drivers.errors import InstrumentError
from drivers.frame_log import FrameLog
from drivers.link import Link

POLL_S = 0.05
LONGEST_LINE = 65536


class Wire(Link):
    def __init__(self, settings: CmmSettings, log: FrameLog | None) -> None:
        super().__init__(settings.address, settings.line, usb_serial=settings.usb_serial, log=log)

    def next_line(self, deadline: float, check_cancelled: Callable[[], None] = lambda: None) -> bytes:
        """The next line that is not empty. `deadline` is on the monotonic clock."""
        while (left_s := deadline - time.monotonic()) > 0:
            check_cancelled()
            if line := self.poll_frame(b"\r\n", min(left_s, POLL_S), longest=LONGEST_LINE):
                return line
        raise InstrumentError(
            f"The CMM on {self.port} {'broke off in mid-line' if self.pending else 'did not answer in time'}. "
            "Check the cable and the machine's own screen; if it is only slow, raise timeout_s."
        )
