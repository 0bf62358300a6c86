"""Starting a kit, and fitting it part by part. Each step is saved at once."""

from station.acceptance.prediction import Prediction
from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.pairing.plan import next_kit, sample_for_next_kit
from station.progress import Progress, quietly
from station.store import Conflict
from station.store.entries import stated
from station.workflows.building.builds import Build, open_build
from station.workflows.building.optics import criteria_of
from station.workflows.building.planning import free_serials, reserve
from station.workflows.building.revisions import in_use
from station.workflows.results.events import PartChecked, PartFitted, PartsTakenOut

TRIES = 5


def start_next(inventory: StoreInventory, step_deg: float = 30, progress: Progress = quietly) -> Build:
    """The oldest planned kit or, without any, a new one from the free parts. Other benches may be doing the same."""
    inventory = in_use(inventory)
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
    free = free_serials(inventory)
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


def _part_wanted(build: Build, serial: str) -> str:
    """Return the next part, if this is its serial."""
    build.check_under_way()
    part = build.next_part
    if part is None:
        raise InputError(f"every part of kit {build.kit.name} is fitted.")
    wanted, _ = build.kit.parts[part]
    if serial != wanted:
        raise InputError(f"{serial} is the wrong part. Fit {wanted} ({part}) now.")
    return part


def check_part(inventory: StoreInventory, build: Build, serial: str) -> Build:
    """Return the build with this part in the operator's hand, if it is the right one. It is not fitted yet.

    Taking the part after the one in hand says that that one is fitted.
    """
    to_come = [build.kit.parts[name][0] for name in build.order if name not in build.fitted]
    if build.checked and serial == to_come[0]:
        return build
    if build.checked and to_come[1:] and serial != to_come[1]:
        raise InputError(f"{serial} is the wrong part. Fit {to_come[0]}, and then take {to_come[1]}.")
    with inventory.store.transaction():
        if build.checked and to_come[1:]:
            build = fit_part(inventory, build, to_come[0])
        data = PartChecked(part=_part_wanted(build, serial), serial=serial).to_dict()
        inventory.store.record(build.kit.name, "checked", data, inventory.who, len(build.events))
    return open_build(inventory, build.kit.name)


def fit_part(inventory: StoreInventory, build: Build, serial: str) -> Build:
    """Return the build with the next part recorded as fitted, if it is the right one."""
    part = _part_wanted(build, serial)
    data = PartFitted(part=part, serial=serial, clock_deg=build.kit.parts[part][1]).to_dict()
    inventory.store.record(build.kit.name, "fitted", data, inventory.who, len(build.events))
    return open_build(inventory, build.kit.name)


def step_back(inventory: StoreInventory, build: Build, reason: str) -> Build:
    """Return the build with its last fitted part to be fitted again. What was measured of the lens no longer holds."""
    build.check_under_way()
    if not build.fitted:
        raise InputError(f"nothing is fitted in kit {build.kit.name} yet, so there is no step to take back.")
    data = PartsTakenOut(parts=[build.fitted[-1]], reason=stated(reason)).to_dict()
    inventory.store.record(build.kit.name, "taken out", data, inventory.who, len(build.events))
    return open_build(inventory, build.kit.name)
