"""What the operator is advised to do with a kit."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from station.alignment import ShiftPlan
from station.alignment.estimate import InstrumentFrame


@dataclass(frozen=True, eq=False)
class Advice:
    action: Literal["leave", "move", "exchange"]
    plan: ShiftPlan
    """Its `observed` is the best estimate of the aberrations as they are now."""
    estimate: Mapping[str, complex]
    uncertainty: Mapping[str, float]
    words: tuple[str, ...]
    """The conclusion first, and then anything else to do."""
    exchange: str | None
    frames: Mapping[str, InstrumentFrame]
    axial_ok: bool
