"""What a gauge's frame can mean. A parser takes one frame, less its terminator, and returns one of these."""

from dataclasses import dataclass

from drivers.errors import InstrumentError


@dataclass(frozen=True)
class Value:
    numeral: str  # as sent, so that its decimals tell the resolution
    unit: str | None = None
    channel: int | None = None


@dataclass(frozen=True)
class Complaint:
    """The gauge says that it has no value."""

    words: str
    channel: int | None = None


@dataclass(frozen=True)
class Aside:
    """A known frame that answers no request, such as a banner."""

    words: str
    channel: int | None = None


@dataclass(frozen=True)
class Cancel:
    """The operator takes the last value back."""

    channel: int | None = None


Meaning = Value | Complaint | Aside | Cancel | None  # None: no frame of this protocol


@dataclass(frozen=True)
class Reading:
    value_mm: float
    resolution_mm: float
    frame: bytes


class Cancelled(InstrumentError):
    """The operator took back the reading that was returned last. Whoever kept it must drop it."""


class Withdrawn(InstrumentError):
    """The operator took back a value before it was returned. Earlier readings stand."""


def in_millimetres(numeral: str, mm_per_unit: float, frame: bytes) -> Reading:
    digits, _, exponent = numeral.lower().partition("e")
    step = float(f"1e{int(exponent or 0) - len(digits.partition('.')[2])}")
    return Reading(round(float(numeral) * mm_per_unit, 12) + 0.0, round(step * mm_per_unit, 15), frame)
