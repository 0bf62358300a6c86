"""A design's aberrations: where their sensitivities come from, and how their limits judge a kit."""

import io
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from hashlib import sha256
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from platformdirs import user_cache_dir

import station.optics
from drivers.errors import FileError
from drivers.files.atomic import write_whole
from station.alignment import Sensitivities
from station.alignment.compensators import Compensator, rank_compensators
from station.bench.sensitivity_files import read_response
from station.design.model import Design
from station.errors import DesignError, InputError, suggestion
from station.mating.chain import place_stack
from station.mating.criteria import Criteria, geometric_criteria
from station.mating.motions import shift_effects
from station.mating.prediction import ideal_rings
from station.mating.rings import layout_of
from station.optics.response import Response, traced_response
from station.units import UM, Array


@dataclass(frozen=True, eq=False)
class Optics:
    response: Response | None
    limits: Array
    """Of each aberration; inf where it has none."""
    warnings: tuple[str, ...] = ()

    @property
    def vector_limits(self) -> dict[str, float]:
        """Those that shifts can meet."""
        response = self.needed()
        limits = zip(response.names, self.limits.tolist(), response.vector, strict=True)
        return {name: limit for name, limit, vector in limits if vector and limit < np.inf}

    def needed(self) -> Response:
        if self.response is None:
            raise InputError(
                self.warnings[0]
                if self.warnings
                else "the design has no optics. Give 'entrance_pupil' and 'field_deg' under [optics], or a table of "
                "'sensitivities'."
            )
        return self.response


def cache_folder() -> Path:
    return Path(os.environ.get("STATION_CACHE") or user_cache_dir("virtual-assembly-station", appauthor=False))


def cached_trace(design: Design) -> Response:
    """By a hash of the design and of the tracer. A cache that cannot be read or written only costs a new trace."""
    sources = sorted(Path(station.optics.__file__).parent.glob("*.py"))
    key = sha256(repr(design.drawing).encode() + b"".join(path.read_bytes() for path in sources)).hexdigest()
    path = cache_folder() / f"sensitivities-{key[:32]}.npz"
    with suppress(OSError, ValueError, KeyError, EOFError, BadZipFile), np.load(io.BytesIO(path.read_bytes())) as kept:
        return Response(tuple(kept["names"].tolist()), kept["per_element"], kept["per_surface"])
    response, content = traced_response(design), io.BytesIO()
    np.savez(content, **vars(response))
    with suppress(OSError, FileError):
        path.parent.mkdir(parents=True, exist_ok=True)
        write_whole(path, content.getvalue())
    return response


@lru_cache(maxsize=16)
def optics_of(design: Design, table: Path | None = None) -> Optics:
    """A table that is given comes before one that the design names, and that before a ray trace."""
    written, limits = design.drawing.optics, design.drawing.limits.aberrations
    if table is None and written.sensitivities is not None:
        table = design.files.get(written.sensitivities, Path(written.sensitivities))
    if table is None and written.entrance_pupil is None and not limits:
        return Optics(None, np.zeros(0))
    try:
        response = cached_trace(design) if table is None else read_response(table, design.elements)
    except DesignError as error:
        if limits:
            raise
        return Optics(None, np.zeros(0), (f"No aberrations are predicted: {error}",))
    for name in limits:
        if name not in response.names:
            raise DesignError(
                f"[limits.aberrations] has '{name}', which is not known. {suggestion(name, response.names)}"
            )
    return Optics(response, np.array([limits.get(name, np.inf) for name in response.names]))


def adjustable(design: Design) -> dict[str, float]:
    """The travel, in µm, of each element that has any."""
    return {name: travel for name in design.elements if (travel := design.items[name].travel_um)}


def shift_table(design: Design, response: Response, names: tuple[str, ...]) -> Sensitivities:
    """The vector aberrations per µm of the motion that each element really makes."""
    effects = shift_effects(design, names)
    per_um = response.of(effects.elements, effects.surfaces) * UM
    return Sensitivities(names, tuple(np.array(response.names)[response.vector].tolist()), per_um[:, response.vector])


def compensators_of_table(table: Sensitivities, limits: Mapping[str, float] | None = None) -> list[Compensator]:
    """Aberrations are weighed by their limits, if any has one, and otherwise alike, without the boresight."""
    scales = limits or {name: 1.0 for name in table.aberrations if name != "boresight"} or {"boresight": 1.0}
    chosen = Sensitivities(table.elements, tuple(scales), table.per_um[:, [table.column(name) for name in scales]])
    return rank_compensators(chosen, np.array(list(scales.values())))


def compensators_of(design: Design, table: Path | None) -> list[Compensator]:
    optics = optics_of(design, table)
    return compensators_of_table(shift_table(design, optics.needed(), design.elements), optics.vector_limits)


@lru_cache(maxsize=16)
def criteria_of(design: Design) -> Criteria:
    geometry, optics = geometric_criteria(design), optics_of(design)
    if optics.response is None:
        return geometry
    response, surfaces = optics.response, optics.response.per_surface
    aberrations = Criteria(
        response.names,
        optics.limits,
        response.per_element * (surfaces is None),
        np.zeros((*geometry.by_surface.shape[:2], len(response.names))) if surfaces is None else surfaces,
        np.zeros(len(response.names), dtype=complex),
        response.vector,
    )
    curable = response.vector & np.isfinite(optics.limits)
    if not (curable.any() and adjustable(design)):
        return geometry + aberrations
    aligned = _after_alignment(design, response, aberrations.where(curable))
    fixed = np.concatenate([np.ones(len(geometry.names), dtype=bool), ~curable])
    more = np.ones(len(aligned.names), dtype=bool)
    ways = (np.concatenate([fixed | True, ~more]), np.concatenate([fixed, more]))
    return replace(geometry + aberrations + aligned, ways=ways)


def _after_alignment(design: Design, response: Response, before: Criteria) -> Criteria:
    """What a linear rule of alignment would leave, and the shifts that it would need, each with its limit.

    The rule weighs aberrations against their limits, and shifts against travel and against the room of ideal parts. It
    is cautious: `station align` does at least as well.
    """
    travel, layout = adjustable(design), layout_of(design)
    table, placed = shift_table(design, response, tuple(travel)), place_stack(layout, ideal_rings(layout))
    levers = table.per_um[:, [table.column(name) for name in before.names]].T
    room = np.array([max(float(placed[name].margin[0]) / UM, 0.1) for name in travel])
    start = room * (0 if design.push is None else np.exp(1j * design.push))
    # Rows: the aberrations left, the shifts, and the places in the bore.
    moved = np.vstack([levers, np.eye(len(travel)), np.eye(len(travel))])
    limits = np.concatenate([before.limits, list(travel.values()), room])
    left = np.eye(len(limits)) - moved @ np.linalg.pinv(moved / limits[:, None]) / limits
    names = (
        *(f"{name}, aligned" for name in before.names),
        *(f"{name} {what}" for what in ("shift", "place in the bore") for name in travel),
    )
    from_before = left[:, : len(before.names)].T
    constant = left[:, -len(travel) :] @ start.astype(complex)
    return Criteria(
        names,
        limits,
        before.by_element @ from_before,
        before.by_surface @ from_before,
        constant,
        np.ones(len(limits), bool),
    )
