"""One part's record: its state, every value that was measured of it, and what was put right."""

from typing import Literal

from station.store import Event, MeasurementKind
from station.workflows.results.base import TypedResult

PartState = Literal["measured", "reserved", "built", "scrapped", "held"]


class Signature(TypedResult):
    who: str
    when: str
    """UTC, in ISO 8601."""
    reason: str

    @classmethod
    def of(cls, event: Event) -> "Signature":
        return cls(who=event.who, when=event.when, reason=event.data.get("reason", ""))


class MeasuredValue(TypedResult):
    what: MeasurementKind
    number: int
    """From 1, among the serial's readings, its centring values or its scans."""
    words: str
    """What was measured, and its value."""
    time: str | None
    instrument: str | None
    used: bool
    """Whether the part's model is made from it."""
    disputed: bool
    withdrawn: Signature | None

    @property
    def name(self) -> str:
        return f"{self.what} {self.number}"

    @property
    def remark(self) -> str:
        if self.withdrawn:
            return f"withdrawn by {self.withdrawn.who}: {self.withdrawn.reason}"
        return ", ".join(["disputed"] * self.disputed + ["not used"] * (not self.used))


class PartReport(TypedResult):
    serial: str
    part: str
    state: PartState
    kit: str | None
    state_words: str
    """Its state as a sentence, with who and why."""
    disputes: list[str]
    """A sentence on each contradiction among its measurements."""
    values: list[MeasuredValue]
    events: list[Event]
    warnings: list[str]
    """What else there is to know after a change."""
