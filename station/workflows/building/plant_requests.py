"""What another system of the plant may ask of the station: plan kits, and predict one."""

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.workflows.building.describing import describe_kit, describe_pairing
from station.workflows.building.planning import pair_free_parts, predict_kits, warnings_about
from station.workflows.results.kits import PairedKits, TrialKit
from station.workflows.results.picks import PickList


def plan_free_parts(
    inventory: StoreInventory, step_deg: float, *, reserving: bool, count: int | None = None
) -> PairedKits:
    pairing, warnings = pair_free_parts(inventory, reserving=reserving, step_deg=step_deg, count=count)
    return describe_pairing(pairing, warnings, reserving)


def predict_picks(inventory: StoreInventory, picks: PickList) -> TrialKit:
    stock = inventory.stock_of(picks.serials)
    if unknown := [serial for serial in picks.serials if serial not in stock.part_of]:
        raise InputError(f"unknown serial '{unknown[0]}': it is not among the measured parts. Measure it first.")
    prediction = predict_kits(stock, [picks])[0]
    return TrialKit(**describe_kit(prediction).given(), warnings=warnings_about(stock, picks.serials))
