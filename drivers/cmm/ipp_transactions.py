"""Tagged I++ DME commands, one at a time."""

import time
from collections.abc import Callable
from contextlib import suppress

from drivers.cmm.ipp_errors import in_words
from drivers.cmm.ipp_replies import ReportedError, parse_error, parse_reply, unreadable
from drivers.cmm.wire import Wire
from drivers.errors import InstrumentError
from drivers.link import BrokenFrame

UNREQUESTED = "E0000"
OUT_OF_RANGE = 504  # only a warning, but the machine would then not do what was asked


class Refused(InstrumentError):
    """The server reported an error."""

    def __init__(self, error: ReportedError, command: str) -> None:
        super().__init__(in_words(error, command))
        self.number = error.number


class Transactions:
    def __init__(self, wire: Wire, timeout_s: float, check_cancelled: Callable[[], None]) -> None:
        self._wire = wire
        self._timeout_s = timeout_s
        self._check_cancelled = check_cancelled
        self._count = 0

    def send(self, command: str) -> str:
        self._count += 1
        urgent = command.partition("(")[0].endswith("E")
        tag = f"E{(self._count - 1) % 9999 + 1:04d}" if urgent else f"{(self._count - 1) % 99999 + 1:05d}"
        self._wire.send(f"{tag} {command}\r\n".encode("ascii"))
        return tag

    def run(self, command: str, *, most_lines: int = 1, extra_s: float = 0.0) -> list[str]:
        """The command's data lines, once it has finished. Each one restarts the timeout."""
        tag = self.send(command)
        name = command.partition("(")[0]
        lines: list[str] = []
        deadline = time.monotonic() + self._timeout_s + extra_s
        while True:
            reply = parse_reply(self._wire.next_line(deadline, self._check_cancelled))
            if reply.kind == "!" and reply.tag in (tag, UNREQUESTED):
                error = parse_error(reply.body)
                if error.severity >= 2 or error.number == OUT_OF_RANGE:
                    raise Refused(error, name)
            elif reply.tag == tag and reply.kind == "%":
                return lines
            elif reply.tag == tag and reply.kind == "#":
                if reply.body.rstrip().endswith("%"):  # half a line, run together with the last one
                    raise unreadable(reply.body)
                lines.append(reply.body)
                deadline = time.monotonic() + self._timeout_s
                if len(lines) > most_lines:
                    raise InstrumentError(f"The CMM sent more data than {name} asked for. Keep the frame log.")

    def ask(self, command: str, extra_s: float = 0.0) -> str:
        if not (lines := self.run(command, extra_s=extra_s)):
            raise InstrumentError(f"The CMM finished {command} with no data. Check the cable, and measure again.")
        return lines[0]

    def insist(self, command: str, timeout_s: float) -> None:
        """Waits for the command to finish, through cancellation and whatever a failure left on the line."""
        tag = self.send(command).encode()
        deadline = time.monotonic() + timeout_s
        refusal = None
        while True:
            with suppress(BrokenFrame):
                line = self._wire.next_line(deadline)
                if line.rstrip().endswith(tag + b" %"):
                    break
                if line.startswith(tag + b" ! ") and (error := parse_error(parse_reply(line).body)).severity >= 2:
                    refusal = Refused(error, command)
        if refusal:
            raise refusal
