"""The far end of the line on which a simulated bench hears what the operator was asked to do."""

import json
from collections.abc import Callable
from typing import Any

from station.workflows.measuring.hands import DONE
from station.workflows.measuring.operator import Request


class ServedHands:
    """The other end, as a device to be served."""

    def __init__(self, obey: Callable[[Request, bool, int], Any]) -> None:
        self._obey = obey
        self._heard = b""

    def receive(self, data: bytes) -> bytes:
        *lines, self._heard = (self._heard[-4096:] + data).split(b"\n")
        return b"".join(self._answer(line) + b"\n" for line in lines)

    def idle(self) -> bytes:
        return b""

    def _answer(self, line: bytes) -> bytes:
        try:
            message = json.loads(line)
            self._obey(Request(**message["request"]), message["press"], message["touches"])
        except (ValueError, KeyError, TypeError) as error:
            return repr(error).encode()
        return DONE
