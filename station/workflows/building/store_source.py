"""A kit of the store, taken in hand to be aligned."""

from collections.abc import Sequence
from pathlib import Path

from station.errors import InputError
from station.inventory.database.inventory import StoreInventory
from station.workflows.building.alignment_steps import Step
from station.workflows.building.builds import inventory_of, open_build, prediction_of, record_steps
from station.workflows.building.planning import warnings_about
from station.workflows.building.sources import KitInHand, spare_spacers


def stored_kit(inventory: StoreInventory, name: str, history: Path | None) -> KitInHand:
    """Return the kit under its own revision. It keeps its moves and measurements in its build record."""
    if history:
        raise InputError("a kit of the store keeps its history in its own record. Leave out --history.")
    build = open_build(inventory, name)
    own = inventory_of(inventory, build.kit)

    def keep(steps: Sequence[Step]) -> None:
        record_steps(inventory, build, steps)

    prediction = prediction_of(own, build)
    spares = spare_spacers(own.free_stock(), set())
    return KitInHand(prediction, warnings_about(own.stock(), build.picks.serials), spares, build.history, keep)
