"""The store as a command's source of parts and kits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from station.errors import InputError
from station.inventory.database.shelf import StoreShelf
from station.inventory.lot.folder import Stock
from station.pairing.plan import Pairing
from station.workflows.building.alignment_steps import Step
from station.workflows.building.builds import FREE, open_build, prediction_of, record_steps, reserve, shelf_of
from station.workflows.building.kits import PickList, read_kits
from station.workflows.building.planning import warnings_about
from station.workflows.building.sources import KitInHand, kit_from_file, spare_spacers


@dataclass(frozen=True, eq=False)
class StoreSource:
    shelf: StoreShelf

    @cached_property
    def stock(self) -> Stock:
        return self.shelf.stock()

    @cached_property
    def free_stock(self) -> Stock:
        return self.shelf.stock(FREE)

    def kits(self, path: Path | None) -> list[PickList]:
        if path:
            return read_kits(path, self.stock)
        if kits := self.shelf.store.kits(self.shelf.record, ("planned", "building")):
            return [PickList(kit.name, kit.parts) for kit in kits]
        raise InputError("the store has no open kits. Give --kits FILE, or run `station pair --reserve`.")

    def reserved(self, pairing: Pairing) -> Pairing:
        return replace(pairing, kits=tuple(reserve(self.shelf, pairing.kits)))

    def kit_to_align(self, path: Path | None, name: str | None, history: Path | None) -> KitInHand:
        """A kit of the store stays with its own revision, and keeps its moves and measurements in its build record."""
        if path or name is None:
            return kit_from_file(self, path, name, history)
        if history:
            raise InputError("a kit of the store keeps its history in its own record. Leave out --history.")
        build = open_build(self.shelf, name)
        own = shelf_of(self.shelf, build.kit)

        def keep(steps: Sequence[Step]) -> None:
            record_steps(self.shelf, build, steps)

        prediction = prediction_of(own, build)
        spares = spare_spacers(own.stock(FREE), set())
        return KitInHand(prediction, warnings_about(own.stock(), build.picks.serials), spares, build.history, keep)
