"""What happens while a kit is aligned: measurements and moves, as they are typed and kept."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite
from pathlib import Path
from typing import Literal

from drivers.files.atomic import write_whole
from drivers.files.text import read_text
from station.errors import InputError
from station.workflows.results.base import TypedResult
from station.workflows.results.events import AberrationsMeasured, ElementMoved, StepEvent, TiltsMeasured


@dataclass(frozen=True)
class OpticalReading:
    """Aberrations in µm, or surfaces' tilts in arcseconds, as the instrument gave them."""

    kind: Literal["aberrations", "tilts"]
    values: Mapping[str, complex]
    sigma: Mapping[str, float] = field(default_factory=dict)
    remarks: tuple[str, ...] = field(default=(), compare=False)
    """What was assumed in reading its file."""


@dataclass(frozen=True)
class Shifted:
    element: str
    shift_um: complex


Step = OpticalReading | Shifted


class _HistoryFile(TypedResult):
    format: int = 1
    kit: str
    steps: list[StepEvent]


def event_of(step: Step) -> StepEvent:
    """Return the step as it is kept."""
    if isinstance(step, Shifted):
        return ElementMoved(element=step.element, shift_um=(step.shift_um.real, step.shift_um.imag))
    values = {name: (value.real, value.imag) for name, value in step.values.items()}
    if step.kind == "tilts":
        return TiltsMeasured(tilts=values, sigma=dict(step.sigma))
    return AberrationsMeasured(aberrations=values, sigma=dict(step.sigma))


def step_from(kept: StepEvent) -> Step:
    if isinstance(kept, ElementMoved):
        return Shifted(kept.element, complex(*kept.shift_um))
    if isinstance(kept, TiltsMeasured):
        return OpticalReading("tilts", {name: complex(*xy) for name, xy in kept.tilts.items()}, kept.sigma)
    return OpticalReading("aberrations", {name: complex(*xy) for name, xy in kept.aberrations.items()}, kept.sigma)


def read_history(path: Path, kit: str) -> list[Step]:
    if not path.exists():
        return []
    try:
        kept = _HistoryFile.model_validate_json(read_text(path))
    except ValueError:
        raise InputError(f"{path} is not a history of alignment. Give another file, which will be made.") from None
    if kept.kit != kit:
        raise InputError(f"{path} is the history of kit {kept.kit}, not of {kit}. Give each kit its own.")
    return list(map(step_from, kept.steps))


def write_history(path: Path, kit: str, steps: Sequence[Step]) -> None:
    history = _HistoryFile(format=1, kit=kit, steps=list(map(event_of, steps)))
    write_whole(path, json.dumps(history.to_dict(), indent=1).encode())


def typed_vector(text: str) -> tuple[str, complex]:
    """`coma=0.02,-0.01`, or `focus=12` for a signed number."""
    name, _, numbers = text.partition("=")
    try:
        parts = [float(number) for number in numbers.split(",")]
    except ValueError:
        parts = []
    if len(parts) != (1 if name.strip() == "focus" else 2) or not all(
        isfinite(part) and abs(part) < 1e6 for part in parts
    ):
        raise InputError(f"'{text}' is not a name and a vector. Write it like coma=0.02,-0.01, with decimal points.")
    return name.strip(), complex(*parts)
