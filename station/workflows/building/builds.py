"""A kit's life in the store: planned, fitted part by part, mended, aligned and finished. Each step is saved at once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import radians

from station.acceptance.prediction import Prediction
from station.design.drawing import BARREL
from station.errors import InputError
from station.inventory.database.inventory import FREE, StoreInventory
from station.pairing.plan import SPARES, complete_kit, next_kit, sample_for_next_kit
from station.progress import Progress, quietly
from station.store import Conflict, Event, KitRecord, NewKit
from station.workflows.building.alignment_steps import OpticalReading, Step, event_of, step_from
from station.workflows.building.optics import criteria_of
from station.workflows.building.planning import kit_to_store, predict_kits, reserve
from station.workflows.results.builds import KitProgress, stored_prediction
from station.workflows.results.events import (
    BuildOutcome,
    KitReworked,
    PartFitted,
    PartsTakenOut,
    StepEvent,
    content_of,
    event_words,
    outcome_in,
)
from station.workflows.results.kits import KitPrediction
from station.workflows.results.picks import PickList

TRIES = 5


@dataclass(frozen=True, eq=False)
class Build:
    """A kit, and what its record says of it so far."""

    kit: KitRecord
    order: Sequence[str]
    events: Sequence[Event]
    fitted: Sequence[str]
    history: Sequence[Step]
    """The moves and measurements since its parts last changed."""

    @property
    def picks(self) -> PickList:
        return PickList(self.kit.name, {name: self.kit.parts[name] for name in self.order})

    @property
    def next_part(self) -> str | None:
        return next((name for name in self.order if name not in self.fitted), None)

    @property
    def instruction(self) -> str | None:
        if self.next_part is None:
            return None
        serial, clock = self.kit.parts[self.next_part]
        return f"Take {serial}, mark to the right" if self.next_part == BARREL else f"Fit {serial}, mark at {clock:g}°"

    @property
    def undoing(self) -> str | None:
        """Just after a rejection: what to take out, from the top down, and what to scrap."""
        last = content_of(self.events[-1])
        if not isinstance(last, KitReworked):
            return None
        before = content_of(self.events[-2])
        scrapped = ", ".join(last.scrapped)
        out = ", ".join(reversed(before.parts)) if isinstance(before, PartsTakenOut) else ""
        return (
            f"{f'Take out {out}. ' if out else ''}{f'Scrap {scrapped}. ' if scrapped else ''}The rest is planned anew."
        )

    @cached_property
    def predicted(self) -> KitPrediction:
        """The prediction that was stored for its present parts, with those in the order of building."""
        stored = stored_prediction(self.kit)
        return stored.model_copy(update={"parts": {name: stored.parts[name] for name in self.order}})

    @property
    def outcome(self) -> BuildOutcome | None:
        return outcome_in(self.events)

    @property
    def progress(self) -> KitProgress:
        return KitProgress(
            **self.predicted.given(),
            state=self.kit.state,
            fitted=list(self.fitted),
            result=self.outcome,
            events=list(self.events),
        )

    @property
    def story(self) -> list[tuple[Event, str]]:
        return [(event, words) for event in self.events if (words := event_words(event))]

    def part_of(self, serial: str) -> str:
        for name, (own, _) in self.kit.parts.items():
            if own == serial:
                return name
        raise InputError(f"{serial} is not in kit {self.kit.name}, which has {', '.join(self.picks.serials)}.")


def inventory_of(inventory: StoreInventory, kit: KitRecord) -> StoreInventory:
    """A kit stays with the revision that it was planned for."""
    if (kit.design, kit.revision) == (inventory.record.name, inventory.record.revision):
        return inventory
    return StoreInventory(inventory.store, kit.design, inventory.who, revision=kit.revision)


def open_build(inventory: StoreInventory, name: str) -> Build:
    with inventory.store.snapshot():
        kit = inventory.store.kit(name)
        events = inventory.store.events(name)
    fitted: list[str] = []
    history: list[Step] = []
    for content in map(content_of, events):
        if isinstance(content, PartFitted):
            fitted.append(content.part)
        elif isinstance(content, PartsTakenOut):
            fitted = [part for part in fitted if part not in content.parts]
            history = []
        elif isinstance(content, StepEvent):
            history.append(step_from(content))
    return Build(kit, list(inventory_of(inventory, kit).design.parts), events, fitted, history)


def find_build(inventory: StoreInventory, name: str) -> Build:
    """By any serial that it ever held, or by the kit's own name."""
    if not inventory.store.part(inventory.record, name):
        return open_build(inventory, name)
    if kits := inventory.store.kits_with(inventory.record, name):
        return open_build(inventory, kits[0].name)
    raise InputError(f"{name} has never been in a kit.")


def prediction_of(inventory: StoreInventory, build: Build) -> Prediction:
    own = inventory_of(inventory, build.kit)
    return predict_kits(own.stock_of(build.picks.serials), [build.picks])[0]


def _free(inventory: StoreInventory) -> dict[str, list[str]]:
    free: dict[str, list[str]] = {name: [] for name in inventory.design.parts}
    for each in inventory.store.parts(inventory.record, FREE):
        free.get(each.part, []).append(each.serial)
    return free


def start_next(inventory: StoreInventory, step_deg: float = 30, progress: Progress = quietly) -> Build:
    """The oldest planned kit or, without any, a new one from the free parts. Other benches may be doing the same."""
    for _ in range(TRIES):
        try:
            planned = inventory.store.kits(inventory.record, "planned", limit=1)
            name = (
                planned[0].name
                if planned
                else reserve(inventory, [_plan_one(inventory, step_deg, progress)])[0].kit.name
            )
            inventory.store.start(name, inventory.who)
            return open_build(inventory, name)
        except Conflict:
            continue
    raise InputError("other benches keep taking the same parts. Try again.")


def _plan_one(inventory: StoreInventory, step_deg: float, progress: Progress) -> Prediction:
    free = _free(inventory)
    if lacking := [name for name, serials in free.items() if not serials]:
        raise InputError(f"no {' or '.join(lacking)} is free. Measure more.")
    stock = inventory.stock_of(sample_for_next_kit(free))
    kit = next_kit(inventory.design, criteria_of(inventory.design), map(stock.model, stock.part_of), step_deg=step_deg)
    if kit is None or kit.verdict_aligned == "fail":
        raise InputError(
            "no good kit was found among the free parts that were tried. Plan the whole stock to learn why."
        )
    progress("Reserving", 0, 0)
    return kit


def _under_way(build: Build) -> None:
    if build.kit.state != "building":
        raise InputError(f"kit {build.kit.name} is {build.kit.state}, and not being built.")


def fit_part(inventory: StoreInventory, build: Build, serial: str) -> Build:
    """Records the next part as fitted, if it is the right one."""
    _under_way(build)
    part = build.next_part
    if part is None:
        raise InputError(f"every part of kit {build.kit.name} is fitted.")
    wanted, clock = build.kit.parts[part]
    if serial != wanted:
        raise InputError(f"{serial} is the wrong part. Fit {wanted} ({part}) now.")
    data = PartFitted(part=part, serial=serial, clock_deg=clock).to_dict()
    inventory.store.record(build.kit.name, "fitted", data, inventory.who, len(build.events))
    return open_build(inventory, build.kit.name)


def reject_part(
    inventory: StoreInventory,
    build: Build,
    serial: str,
    reason: str,
    step_deg: float = 30,
    progress: Progress = quietly,
) -> Build:
    """Scraps a part, keeps what is fitted below it, and plans the rest anew.

    Where no part of its kind is free, the last planned kit is given up for one.
    """
    _under_way(build)
    if not reason.strip():
        raise InputError("give a reason for rejecting the part.")
    own = inventory_of(inventory, build.kit)
    part = build.part_of(serial)
    kept = {
        name: radians(build.kit.parts[name][1])
        for name in build.order[: build.order.index(part)]
        if name in build.fitted
    }
    free = _free(own)
    donors = list[KitRecord]()
    if not free[part]:
        donors = own.store.kits(own.record, "planned", limit=1, newest_first=True)
        for name, (other, _) in donors[0].parts.items() if donors else ():
            free.get(name, []).append(other)
    if not free[part]:
        raise InputError(f"no other {part} is free. Measure one, or give up the kit.")
    held = [other for other in build.picks.serials if other != serial]
    for kinds in ([part], [name for name in build.order if name not in kept]):
        stock = own.stock_of([*held, *sample_for_next_kit({name: free[name] for name in kinds}, SPARES)])
        kit = complete_kit(
            own.design, criteria_of(own.design), map(stock.model, stock.part_of), kept, step_deg=step_deg
        )
        if kit.verdict_aligned == "pass":
            break
    if kit.verdict == "no-fit":
        raise InputError(f"no free {part} goes into this kit. {' '.join(kit.notes)} Measure more, or give up the kit.")
    progress("Saving", 0, 0)
    new = NewKit(*kit_to_store(kit))
    name = build.kit.name
    taken_out = PartsTakenOut(parts=[each for each in build.fitted if each not in kept])
    with own.store.transaction():
        own.store.record(name, "taken out", taken_out.to_dict(), own.who, len(build.events))
        for donor in donors:
            own.store.release(donor.name, f"its {part} was needed for {name}", own.who)
        own.store.rework(name, new.parts, new.prediction, scrap={serial: reason}, who=own.who)
    return open_build(inventory, name)


def record_steps(inventory: StoreInventory, build: Build, steps: Sequence[Step]) -> Build:
    if steps:
        _under_way(build)
    with inventory.store.transaction():
        for count, step in enumerate(steps, start=len(build.events)):
            kind = "measured" if isinstance(step, OpticalReading) else "moved"
            inventory.store.record(build.kit.name, kind, event_of(step).to_dict(), inventory.who, count)
    return open_build(inventory, build.kit.name)


def finish(inventory: StoreInventory, build: Build, outcome: BuildOutcome, override: str | None = None) -> Build:
    """Return the build with its record closed. Any verdict but a pass needs a reason."""
    _under_way(build)
    if build.next_part:
        raise InputError(f"{build.kit.parts[build.next_part][0]} ({build.next_part}) has not been fitted yet.")
    reason = (override or "").strip()
    if outcome.verdict != "pass" and not reason:
        raise InputError(
            f"the verdict on kit {build.kit.name} is '{outcome.verdict}'. "
            "To finish it anyway, give a reason with --override."
        )
    closing = outcome.model_copy(update={"override": reason})
    inventory.store.finish(build.kit.name, closing.to_dict(), inventory.who, len(build.events))
    return open_build(inventory, build.kit.name)
