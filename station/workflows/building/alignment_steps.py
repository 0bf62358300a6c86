"""What happens while a kit is aligned: measurements and moves, as they are typed, read and kept."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import isfinite, isnan
from pathlib import Path
from typing import Literal

from drivers.errors import FileError
from drivers.files.atomic import write_whole
from drivers.files.lengths import is_length
from drivers.files.table import Table, header_names, read_table
from drivers.files.text import read_text
from station.alignment.zernike import FIELDS, from_zernikes
from station.errors import InputError, suggestion
from station.units import Array
from station.workflows.building.sensitivity_files import micrometres, read_observation
from station.workflows.results.base import TypedResult
from station.workflows.results.events import AberrationsMeasured, ElementMoved, StepEvent, TiltsMeasured


@dataclass(frozen=True)
class OpticalReading:
    """Aberrations in µm, or surfaces' tilts in arcseconds, as the instrument gave them."""

    kind: Literal["aberrations", "tilts"]
    values: Mapping[str, complex]
    sigma: Mapping[str, float] = field(default_factory=dict)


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


def _sigmas(table: Table, names: Iterable[str], sigmas: Array) -> dict[str, float]:
    """Those that are given."""
    if (sigmas < 0).any():
        raise FileError(f"{table.place(int((sigmas < 0).argmax()))}: an uncertainty cannot be below zero. Correct it.")
    return {name: sigma for name, sigma in zip(names, sigmas.tolist(), strict=True) if not isnan(sigma)}


def read_measured(path: Path) -> OpticalReading:
    values = read_observation(path)
    table = read_table(path, ("aberration", "x", "y"), ("sigma", "unit"))
    sigma = _sigmas(table, values, micrometres(table, "sigma")) if table.has("sigma") else {}
    return OpticalReading("aberrations", values, sigma)


def read_tilts(path: Path) -> OpticalReading:
    table = read_table(path, ("surface", "x_arcsec", "y_arcsec"), ("sigma_arcsec",))
    names = table.text("surface")
    if len(set(names)) < len(names):
        raise FileError(f"{path} gives a surface twice. Keep one row for each.")
    values = dict(zip(names, map(complex, table.numbers("x_arcsec"), table.numbers("y_arcsec")), strict=True))
    return OpticalReading("tilts", values, _sigmas(table, names, table.numbers("sigma_arcsec", float("nan"))))


def read_measurement(path: Path) -> OpticalReading:
    """Aberrations or a centring tester's tilts, whichever the file holds."""
    names = header_names(path, (), ("aberration", "surface", "x_arcsec", "y_arcsec"))
    return read_tilts(path) if names and "aberration" not in names else read_measured(path)


def read_zernikes(path: Path, convention: str | None, wave_um: float | None) -> OpticalReading:
    """`wave_um` is the wavelength, where the terms are in waves."""
    if convention is None:
        raise InputError(
            "Zernike terms are numbered and scaled in several ways. Give --convention noll, osa or fringe."
        )
    table = read_table(path, ("term", "value"), ("field", "unit"))
    if wave_um and (
        stated := [unit for unit in (table.unit("value"), *table.text("unit")) if unit and is_length(unit)]
    ):
        raise FileError(f"{path} gives its terms in {stated[0]}, and not in waves. Leave out --waves-um.")
    values = table.numbers("value") * wave_um if wave_um else micrometres(table, "value")
    terms: dict[str, dict[int, float]] = {}
    for row, (at, term, value) in enumerate(zip(table.text("field"), table.text("term"), values.tolist(), strict=True)):
        at = at.lower() or "axis"
        number = term.lower().removeprefix("z").removesuffix(".0")
        if at not in FIELDS:
            raise FileError(f"{table.place(row)}: there is no field '{at}'. {suggestion(at, FIELDS)}")
        if not number.isdecimal() or int(number) in terms.setdefault(at, {}):
            raise FileError(f"{table.place(row)}: '{term}' is not a term's number, or is given twice. Correct it.")
        terms[at][int(number)] = value
    return OpticalReading("aberrations", from_zernikes(terms, convention))
