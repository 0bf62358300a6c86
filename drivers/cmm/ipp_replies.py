"""The lines an I++ DME 1.4 server sends. A line counts only when all of it matches."""

import math
import re
from dataclasses import dataclass

import numpy as np

from drivers.errors import InstrumentError

NUMBER = r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[Ee][+-]?[0-9]{1,3})?"
_REPLY = re.compile(rb"([0-9E][0-9]{4}) (?:([&%]) *|([#!]) ([ -~]+))")
_VALUES = rf'(?:{NUMBER}(?: *, *{NUMBER})*|"[^"]*")'
_FIELD = re.compile(rf" *([A-Za-z][A-Za-z0-9.]*) *\( *({_VALUES}) *\) *(?:,(?=.)|\Z)")
_ERROR = re.compile(r'Error *\( *([0-9]) *, *([0-9]{1,4}) *, *(.*), *"([^"]*)" *\) *')
_SCAN_CHARACTERS = b"0123456789+-.Ee, "

Fields = dict[str, tuple[float, ...] | str]


@dataclass(frozen=True)
class Reply:
    tag: str
    kind: str  # & accepted, # data, ! error, % finished
    body: str


@dataclass(frozen=True)
class ReportedError:
    severity: int
    number: int
    origin: str
    text: str


def unreadable(line: bytes | str) -> InstrumentError:
    return InstrumentError(
        f"The CMM sent {line[:80]!r}, which is not the I++ DME reply expected. Check the cable and the server's port."
    )


def parse_reply(line: bytes) -> Reply:
    """One line, without its terminator."""
    if not (match := _REPLY.fullmatch(line)):
        raise unreadable(line)
    return Reply(match[1].decode(), (match[2] or match[3]).decode(), (match[4] or b"").decode())


def parse_error(body: str) -> ReportedError:
    if not (match := _ERROR.fullmatch(body)):
        raise unreadable(body)
    return ReportedError(int(match[1]), int(match[2]), match[3].strip(' "'), match[4])


def parse_fields(body: str) -> Fields:
    """Named values, such as `X(1.5), IJK(0, 0, 1)`. A bare quoted string has the name ""."""
    if bare := re.fullmatch(r' *"([^"]*)" *', body):
        return {"": bare[1]}
    fields: Fields = {}
    at = 0
    while at < len(body) or not fields:
        match = _FIELD.match(body, at)
        if not match or match[1] in fields:
            raise unreadable(body)
        if match[2].startswith('"'):
            fields[match[1]] = match[2][1:-1]
        else:
            values = fields[match[1]] = tuple(float(value) for value in match[2].split(","))
            if not all(map(math.isfinite, values)):
                raise unreadable(body)
        at = match.end()
    return fields


def parse_numbers(body: str, *names: str) -> np.ndarray:
    """The single number in each named field, in whatever order the server sent them."""
    fields = parse_fields(body)
    values = [fields.get(name) for name in names]
    if not all(isinstance(value, tuple) and len(value) == 1 for value in values):
        raise unreadable(body)
    return np.array(values).ravel()


def parse_scan(body: str) -> np.ndarray:
    """Whole points of four numbers each, as rows. A comma may end the line."""
    if body.encode().translate(None, _SCAN_CHARACTERS):
        raise unreadable(body)
    try:
        rows = np.array(body.rstrip(" ").removesuffix(",").split(","), dtype=float).reshape(-1, 4)
    except ValueError:
        raise unreadable(body) from None
    if not np.isfinite(rows).all():
        raise unreadable(body)
    return rows
