"""The hands of a simulated bench: a line on which the station says what it has asked the operator to do."""

import json
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, Self

from drivers.errors import InstrumentError
from drivers.link import LineSettings, Link
from station.bench.measuring.operator import Request

DONE = b"done"
TIMEOUT_S = 30


class Hands:
    def __init__(self, port: str) -> None:
        self._link = Link(port, LineSettings(115200))

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._link.close()

    def place(self, request: Request, *, press: bool, touches: int) -> None:
        try:
            self._link.open()
            self._link.send(
                json.dumps({"request": asdict(request), "press": press, "touches": touches}).encode() + b"\n"
            )
            answer = self._link.read_frame(b"\n", TIMEOUT_S, longest=4096)
        except InstrumentError as error:
            raise InstrumentError(f"the simulated bench does not answer; start `station simulate`. {error}") from error
        if answer != DONE:
            raise InstrumentError(f"the simulated bench cannot do that: {(answer or b'no answer').decode()}")


class ServedHands:
    """The other end, as a device to be served."""

    def __init__(self, obey: Callable[[Request, bool, int], Any]) -> None:
        self._obey, self._heard = obey, b""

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
