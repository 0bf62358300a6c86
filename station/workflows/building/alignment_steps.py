"""What happens while a kit is aligned: measurements and moves, as they are typed and kept."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import takewhile
from math import isfinite
from typing import Literal

from station.errors import InputError
from station.workflows.results.events import AberrationsMeasured, ElementMoved, StepEvent, TiltsMeasured


@dataclass(frozen=True)
class OpticalReading:
    """Aberrations in µm, or surfaces' tilts in arcseconds, as the instrument gave them."""

    kind: Literal["aberrations", "tilts"]
    values: Mapping[str, complex]
    sigma: Mapping[str, float] = field(default_factory=dict)
    number: int = field(default=0, compare=False)
    """In its record, by which it can be withdrawn."""

    @property
    def unit(self) -> str:
        return "arcsec" if self.kind == "tilts" else "µm"

    remarks: tuple[str, ...] = field(default=(), compare=False)
    """What was assumed in reading its file."""


@dataclass(frozen=True)
class Shifted:
    element: str
    shift_um: complex
    number: int = field(default=0, compare=False)


Step = OpticalReading | Shifted


def numbered(steps: Iterable[Step], first: int) -> list[Step]:
    return [replace(step, number=number) for number, step in enumerate(steps, start=first)]


def since_last_move(history: Sequence[Step]) -> list[OpticalReading]:
    """Return the measurements that are of the lens as it is now, oldest first."""
    newest_first = takewhile(lambda step: isinstance(step, OpticalReading), reversed(history))
    return [step for step in newest_first if isinstance(step, OpticalReading)][::-1]


def check_withdrawals(counting: Sequence[Step], numbers: Iterable[int]) -> None:
    known = sorted(step.number for step in counting)
    for number in numbers:
        if number not in known:
            cure = f"Those that do are {', '.join(map(str, known))}." if known else "There is none to withdraw."
            raise InputError(f"entry {number} is not a measurement or a move that still counts. {cure}")


def event_of(step: Step) -> StepEvent:
    """Return the step as it is kept."""
    if isinstance(step, Shifted):
        return ElementMoved(element=step.element, shift_um=(step.shift_um.real, step.shift_um.imag))
    values = {name: (value.real, value.imag) for name, value in step.values.items()}
    if step.kind == "tilts":
        return TiltsMeasured(tilts=values, sigma=dict(step.sigma))
    return AberrationsMeasured(aberrations=values, sigma=dict(step.sigma))


def step_from(kept: StepEvent, number: int) -> Step:
    if isinstance(kept, ElementMoved):
        return Shifted(kept.element, complex(*kept.shift_um), number)
    if isinstance(kept, TiltsMeasured):
        return OpticalReading("tilts", {name: complex(*xy) for name, xy in kept.tilts.items()}, kept.sigma, number)
    values = {name: complex(*xy) for name, xy in kept.aberrations.items()}
    return OpticalReading("aberrations", values, kept.sigma, number)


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
