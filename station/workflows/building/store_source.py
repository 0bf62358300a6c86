"""The store's kits for a command: all that are open, or one taken in hand to be aligned."""

from pathlib import Path

from station.acceptance.prediction import Prediction
from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.progress import Progress, quietly
from station.workflows.building.assessing import assess
from station.workflows.building.planning import warnings_about
from station.workflows.building.recording import record_steps
from station.workflows.building.sources import KitInHand, spare_spacers
from station.workflows.results.kits import PredictedKits


def open_kits(inventory: StoreInventory, progress: Progress = quietly) -> tuple[list[Prediction], PredictedKits]:
    """Return the predictions of the kits that are planned or being built, and those described with their standing."""
    names = list(inventory.open_kits())
    predictions = []
    described = []
    warnings = []
    for done, name in enumerate(names, start=1):
        kit = assess(inventory, name)
        described.append(kit.predicted)
        if not kit.trouble:
            predictions.append(kit.prediction)
            serials = kit.build.picks.serials
            warnings += warnings_about(kit.inventory.stock_of(serials), serials)
        progress("Seating kits", done, len(names))
    return predictions, PredictedKits(
        kits=described, warnings=list(dict.fromkeys([*inventory.stock().warnings, *warnings]))
    )


def stored_kit(inventory: StoreInventory, name: str, history: Path | None = None) -> KitInHand:
    """Return the kit under the revision that it is judged by. It keeps its moves and measurements in its record."""
    if history:
        raise InputError("a kit of the store keeps its history in its own record. Leave out --history.")
    kit = assess(inventory, name)
    build = kit.build
    own = kit.inventory
    return KitInHand(
        kit.prediction,
        warnings_about(own.stock(), build.picks.serials),
        spare_spacers(own.free_stock(), set()),
        build.history,
        len(build.events) + 1,
        lambda withdrawals, steps: record_steps(inventory, build, steps, withdrawals),
        in_store=True,
        earlier=build.earlier,
        qualified=kit.qualified if kit.is_open else lambda standing: kit.standing or standing,
    )
