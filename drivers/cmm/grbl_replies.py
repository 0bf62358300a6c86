"""The lines GRBL 1.1 sends. A line counts only when all of it matches."""

import re
from dataclasses import dataclass

import numpy as np

from drivers.errors import InstrumentError

_PLACE = "Check where the part sits, then unlock and home the machine."
_ALARMS = {
    1: "A limit switch was hit. Home the machine again.",
    2: f"The target is outside the machine's travel. {_PLACE}",
    3: "It was reset while moving and has lost its position. Home the machine again.",
    4: "The probe was already touching before it moved. Free it and check its wiring, then unlock and home.",
    5: f"The probe found no surface within the search distance. {_PLACE}",
}
_ERRORS = {
    8: "It is busy. Wait until it is idle.",
    9: "It is locked by an alarm. Unlock and home the machine.",
    20: "It does not support the command. Check that the firmware is GRBL 1.1.",
    33: "The target of the move is not valid. Check the approach and search distances.",
}
_STATUS = re.compile(r"<([A-Za-z]+(?::[0-9])?)((?:\|[A-Za-z]+:[-0-9A-Z.,]*)+)>")
_PROBE = re.compile(r"\[PRB:([^:]*):([01])\]")


@dataclass(frozen=True)
class Status:
    state: str
    machine_mm: np.ndarray | None
    work_mm: np.ndarray | None
    offset_mm: np.ndarray | None


def unreadable(line: str) -> InstrumentError:
    return InstrumentError(
        f"The controller sent {line[:80]!r}, which is not the GRBL 1.1 reply expected. Check the cable and baud rate."
    )


def complaint(line: str) -> str | None:
    """What an alarm, an error or a start-up banner means; None for any other line."""
    if match := re.fullmatch(r"(ALARM|error):([0-9]{1,3})", line):
        words = (_ALARMS if match[1] == "ALARM" else _ERRORS).get(int(match[2]), "Look the code up in GRBL's manual.")
        return f"GRBL reported {line}. {words}"
    if line.startswith("Grbl "):
        return "GRBL restarted and may have lost its position. Check its power, and home the machine again."
    return None


def _coordinates(text: str, line: str, inches: bool) -> np.ndarray:
    """GRBL prints four decimals in inches and three in mm, so a mix-up of units does not match."""
    if not re.fullmatch(",".join([rf"-?[0-9]{{1,6}}\.[0-9]{{{4 if inches else 3}}}"] * 3), text):
        raise unreadable(line)
    return np.array(text.split(","), dtype=float) * (25.4 if inches else 1.0)


def parse_probe(line: str, *, inches: bool) -> np.ndarray | None:
    """The contact in machine coordinates, mm; None when the line says that there was no contact."""
    if not (match := _PROBE.fullmatch(line)):
        raise unreadable(line)
    point = _coordinates(match[1], line, inches)
    return point if match[2] == "1" else None


def parse_status(line: str, *, inches: bool) -> Status:
    if not (match := _STATUS.fullmatch(line)):
        raise unreadable(line)
    fields = dict(field.split(":") for field in match[2][1:].split("|"))
    machine, work, offset = (
        _coordinates(fields[name], line, inches) if name in fields else None for name in ("MPos", "WPos", "WCO")
    )
    if machine is None and work is None:
        raise unreadable(line)
    return Status(match[1], machine, work, offset)
