"""The hands of a simulated bench: a line on which the station says what it has asked the operator to do."""

import json
from dataclasses import asdict
from typing import Self

from drivers.errors import InstrumentError
from drivers.link import LineSettings, Link
from station.workflows.measuring.operator import Request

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
