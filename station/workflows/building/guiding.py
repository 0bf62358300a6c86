"""What to do next at the bench: which kits to make, which build to go on with, and how to finish it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from math import radians
from typing import Literal

from station.acceptance.aberrations import adjustable
from station.acceptance.prediction import predict
from station.acceptance.verdicts import Verdict, verdict_on
from station.alignment.plan import Move
from station.alignment.words import describe_screws
from station.design.model import Design
from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.mating.stack import Kit
from station.progress import Progress, quietly
from station.surfaces.model import PartModel
from station.workflows.building.aligning import Aligner
from station.workflows.building.alignment_steps import OpticalReading
from station.workflows.building.builds import Build, inventory_of, open_build, record_steps
from station.workflows.building.finishing import result_of
from station.workflows.building.optics import criteria_of, optics_of
from station.workflows.building.planning import pair_free_parts
from station.workflows.results.advice import Advice
from station.workflows.results.events import BuildOutcome

MOST_OPEN = 50


@dataclass(frozen=True)
class Planned:
    kits: int
    possible: int
    as_they_come: float
    paired: float


@dataclass(frozen=True)
class Spot:
    """An aberration, as best known, in µm."""

    name: str
    value: complex
    uncertainty: float
    limit: float | None

    @property
    def verdict(self) -> Verdict:
        return "pass" if self.limit is None else verdict_on(abs(self.value), self.uncertainty, self.limit)

    @property
    def share(self) -> float:
        return (abs(self.value) + self.uncertainty) / (self.limit or 1.0)


@dataclass(frozen=True)
class Guidance:
    action: Literal["measure", "move", "exchange", "finish"]
    result: BuildOutcome
    """What the record would say if the build were finished now."""
    spots: Sequence[Spot] = ()
    move: Move | None = None
    screws: Sequence[str] = ()
    exchange: str | None = None
    remarks: Sequence[str] = ()


def plan_stock(inventory: StoreInventory, progress: Progress = quietly) -> Planned:
    """Pairs the free parts, and reserves the kits that do not fail."""
    free = inventory.free_stock().part_of
    if lacking := [name for name in inventory.design.parts if name not in free.values()]:
        raise InputError(f"no {' or '.join(lacking)} is free. Measure more parts.")
    pairing, _ = pair_free_parts(inventory, reserving=True, progress=progress)
    if not pairing.kits:
        raise InputError("the free parts make no good kit. Measure more parts.")
    return Planned(len(pairing.kits), pairing.possible, pairing.as_they_come, pairing.paired)


def own_build(inventory: StoreInventory) -> Build | None:
    """The newest unfinished build to which this person made the last entry."""
    kits = inventory.store.kits(inventory.record, "building", MOST_OPEN, newest_first=True)
    name = next((kit.name for kit in kits if inventory.store.events(kit.name)[-1].who == inventory.who), None)
    return open_build(inventory, name) if name else None


def take_up(inventory: StoreInventory, name: str) -> Build:
    """By the kit's name or one of its serials. A planned kit is started."""
    if (part := inventory.store.part(inventory.record, name)) and not part.kit:
        raise InputError(f"{name} is in no kit. Scan a part of a planned kit, or start the next kit.")
    kit = inventory.store.kit(part.kit if part and part.kit else name)
    if kit.state == "planned":
        inventory.store.start(kit.name, inventory.who)
    elif kit.state != "building":
        raise InputError(f"kit {kit.name} is {'finished' if kit.state == 'built' else 'given up'}. Take another.")
    return open_build(inventory, kit.name)


def _aligner(inventory: StoreInventory, build: Build) -> Aligner | None:
    own = inventory_of(inventory, build.kit)
    design = own.design
    optics = optics_of(own.design)
    if optics.response is None or not (optics.vector_limits or adjustable(design)):
        return None
    stock = own.stock_of(build.picks.serials)
    picks = tuple((name, stock.model(serial), clock) for name, (serial, clock) in build.picks.parts.items())
    return _kept_aligner(design, build.kit.name, picks)


@lru_cache(maxsize=8)
def _kept_aligner(design: Design, kit: str, picks: tuple[tuple[str, PartModel, float], ...]) -> Aligner:
    """Every step of a build asks again. A part that was measured anew is another model, and so another key."""
    models = {name: model for name, model, _ in picks}
    clocks = {name: radians(clock) for name, _, clock in picks}
    return Aligner(predict(design, Kit(kit, models, clocks), criteria_of(design)), optics_of(design))


def add_measurement(inventory: StoreInventory, build: Build, measured: OpticalReading) -> Build:
    """One that the advice could not use is refused, since it would stay in the record."""
    aligner = _aligner(inventory, build)
    if aligner is None or not measured.values:
        raise InputError("there is nothing in that measurement to align this lens by.")
    aligner.advise([*build.history, measured], max_moves=0)
    return record_steps(inventory, build, [measured])


def _spots(advice: Advice) -> list[Spot]:
    limits = advice.plan.limits or {}
    names = limits or advice.plan.observed
    return [Spot(name, advice.estimate[name], advice.uncertainty[name], limits.get(name)) for name in names]


def final_spots(build: Build) -> list[Spot]:
    """The aberrations with limits, as they were when a measured build was finished."""
    outcome = build.outcome
    if not (outcome and outcome.measured):
        return []
    limits = {name: each.limit_um for name, each in build.predicted.aberrations.items()}
    return [
        Spot(name, complex(*value), outcome.uncertainty[name], limits[name])
        for name, value in outcome.aberrations.items()
        if limits.get(name)
    ]


def guidance(inventory: StoreInventory, build: Build) -> Guidance:
    """A measurement comes before the first move, and after each."""
    aligner = _aligner(inventory, build)
    result = result_of(inventory, build, aligner)
    if aligner is None:
        return Guidance("finish", result, remarks=build.predicted.notes)
    if not (build.history and isinstance(build.history[-1], OpticalReading)):
        return Guidance("measure", result, _spots(aligner.advise(build.history, max_moves=0)))
    advice = aligner.advise(build.history)
    spots = _spots(advice)
    remarks = advice.words[1:]
    if advice.action == "move":
        move = advice.plan.moves[0]
        screws = aligner.design.items[move.element].screws
        turns = describe_screws(move, screws.angles, screws.pitch) if screws else []
        return Guidance("move", result, spots, move, turns, remarks=remarks)
    return Guidance("exchange" if advice.exchange else "finish", result, spots, None, (), advice.exchange, remarks)
