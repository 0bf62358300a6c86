"""A kit of the store, taken in hand to be aligned."""

from collections.abc import Sequence
from pathlib import Path

from station.errors import InputError
from station.inventory.database.shelf import StoreShelf
from station.workflows.building.alignment_steps import Step
from station.workflows.building.builds import open_build, prediction_of, record_steps, shelf_of
from station.workflows.building.planning import warnings_about
from station.workflows.building.sources import KitInHand, spare_spacers


def stored_kit(shelf: StoreShelf, name: str, history: Path | None) -> KitInHand:
    """Return the kit under its own revision. It keeps its moves and measurements in its build record."""
    if history:
        raise InputError("a kit of the store keeps its history in its own record. Leave out --history.")
    build = open_build(shelf, name)
    own = shelf_of(shelf, build.kit)

    def keep(steps: Sequence[Step]) -> None:
        record_steps(shelf, build, steps)

    prediction = prediction_of(own, build)
    spares = spare_spacers(own.free_stock(), set())
    return KitInHand(prediction, warnings_about(own.stock(), build.picks.serials), spares, build.history, keep)
