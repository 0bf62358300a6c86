"""Moves and measurements go into a kit's record, and are withdrawn from it. Nothing is ever rubbed out."""

from collections.abc import Mapping, Sequence

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.store.entries import stated
from station.workflows.building.alignment_steps import OpticalReading, Step, check_withdrawals, event_of
from station.workflows.building.assessing import Assessment
from station.workflows.building.builds import Build, open_build
from station.workflows.results.events import StepWithdrawn


def record_steps(
    inventory: StoreInventory, build: Build, steps: Sequence[Step], withdrawals: Mapping[int, str] | None = None
) -> Build:
    """Return the build with these withdrawals, which are reasons by number, and then these steps: all or none."""
    withdrawals = withdrawals or {}
    if steps or withdrawals:
        build.check_under_way()
    check_withdrawals([*build.earlier, *build.history], withdrawals)
    entries = [
        *(("withdrawn", StepWithdrawn(number=number, reason=stated(why))) for number, why in withdrawals.items()),
        *(("measured" if isinstance(step, OpticalReading) else "moved", event_of(step)) for step in steps),
    ]
    with inventory.store.transaction():
        for count, (kind, content) in enumerate(entries, start=len(build.events)):
            inventory.store.record(build.kit.name, kind, content.to_dict(), inventory.who, count)
    return open_build(inventory, build.kit.name)


def add_step(inventory: StoreInventory, build: Build, step: Step) -> Build:
    """Return the build with one more move or measurement. One that the advice could not use is refused."""
    build.check_under_way()
    if build.next_part:
        raise InputError(
            f"fit all of kit {build.kit.name}'s parts first: {build.kit.parts[build.next_part][0]} is next."
        )
    kit = Assessment(inventory, build)
    if not kit.has_optics or (isinstance(step, OpticalReading) and not step.values):
        raise InputError("there is nothing in that to align this lens by.")
    kit.aligner.estimator.belief([step])
    return record_steps(inventory, build, [step])


def settle(inventory: StoreInventory, build: Build, holds: int) -> Build:
    """Return the build without the measurements that contradict the one that holds."""
    wrong = Assessment(inventory, build).aligner.estimator.contradicting(build.history, holds)
    if not wrong:
        raise InputError(f"no measurement contradicts entry {holds}, so there is nothing to settle.")
    return record_steps(inventory, build, (), dict.fromkeys(wrong, f"measurement {holds} holds instead"))
