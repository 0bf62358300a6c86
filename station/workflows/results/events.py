"""What each kind of event in a build record holds, and what it says in the operator's words."""

from collections.abc import Iterable
from math import hypot
from typing import TYPE_CHECKING

from pydantic import Field

from station.acceptance.verdicts import Verdict
from station.workflows.results.advice import InstrumentAxes
from station.workflows.results.base import XY, TypedResult

if TYPE_CHECKING:
    from station.store import Event


class PartFitted(TypedResult):
    part: str
    serial: str
    clock_deg: float


class PartsTakenOut(TypedResult):
    parts: list[str]


class KitReworked(TypedResult):
    scrapped: dict[str, str]
    """Why, by serial."""


class KitReleased(TypedResult):
    reason: str


class ElementMoved(TypedResult):
    element: str
    shift_um: XY


class AberrationsMeasured(TypedResult):
    aberrations: dict[str, XY]
    sigma: dict[str, float]


class TiltsMeasured(TypedResult):
    tilts: dict[str, XY]
    sigma: dict[str, float]


class BuildOutcome(TypedResult):
    """The verdict on a finished lens and, where it was measured, its aberrations in µm."""

    verdict: Verdict | None = None
    measured: bool = False
    """Whether it was measured after its last move."""
    aberrations: dict[str, XY] = Field(default_factory=dict)
    uncertainty: dict[str, float] = Field(default_factory=dict)
    instrument_axes: dict[str, InstrumentAxes] = Field(default_factory=dict)
    override: str = ""
    """Why it was finished without a pass."""


StepEvent = ElementMoved | TiltsMeasured | AberrationsMeasured

_CONTENTS: dict[str, type[TypedResult]] = {
    "fitted": PartFitted,
    "taken out": PartsTakenOut,
    "reworked": KitReworked,
    "released": KitReleased,
    "moved": ElementMoved,
    "measured": AberrationsMeasured,
    "finished": BuildOutcome,
}


def content_of(event: "Event") -> TypedResult | None:
    """Return what the event holds, or None for a kind that only marks a moment."""
    content = TiltsMeasured if event.kind == "measured" and "tilts" in event.data else _CONTENTS.get(event.kind)
    return content.model_validate(event.data) if content else None


def outcome_in(events: Iterable["Event"]) -> BuildOutcome | None:
    """Return the outcome with which a record was closed; None until the build is finished."""
    return next((BuildOutcome.model_validate(each.data) for each in events if each.kind == "finished"), None)


def event_words(event: "Event") -> str:
    """Return a sentence on the event, or nothing for one that changed nothing."""
    match content_of(event):
        case PartFitted(serial=serial, clock_deg=clock):
            return f"Fitted {serial} at {clock:g}°."
        case PartsTakenOut(parts=parts):
            return f"Took out {', '.join(parts)}." if parts else ""
        case KitReworked(scrapped=scrapped):
            rejected = "".join(f"Rejected {serial}: {reason}. " for serial, reason in scrapped.items())
            return f"{rejected}Planned the rest anew."
        case AberrationsMeasured(aberrations=values):
            return _measured_words(values, "µm")
        case TiltsMeasured(tilts=values):
            return _measured_words(values, "arcsec")
        case ElementMoved(element=element, shift_um=(x, y)):
            return f"Shifted {element} by x {x:+z.1f}, y {y:+z.1f} µm."
        case KitReleased(reason=reason):
            return f"Given up: {reason}."
        case BuildOutcome(verdict=verdict, override=override):
            return f"Finished: {verdict or 'no verdict'}." + (f" Overridden: {override}." if override else "")
    return "Planned." if event.kind == "reserved" else f"{event.kind.capitalize()}."


def _measured_words(values: dict[str, XY], unit: str) -> str:
    sizes = (f"{name.replace('_', ' ')} {hypot(*value):.3g}" for name, value in values.items())
    return f"Measured {', '.join(sizes)} {unit}."
