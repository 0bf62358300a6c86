"""Where a command finds its parts and kits, and where it leaves what it learns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

from station.acceptance.prediction import Prediction, predict
from station.design.model import Design
from station.errors import InputError
from station.inventory.lot.folder import Lot, LotShelf, Shelf, Stock
from station.mating.stack import Kit
from station.pairing.plan import Pairing
from station.surfaces.model import PartModel, model_part
from station.workflows.building.alignment_steps import Step, read_history, write_history
from station.workflows.building.kits import PickList, named_kit, read_kits
from station.workflows.building.optics import criteria_of
from station.workflows.building.planning import predict_kits, warnings_about

MOST_SPARES = 100


@dataclass(frozen=True, eq=False)
class KitInHand:
    """A kit that is being aligned."""

    prediction: Prediction
    warnings: Sequence[str]
    spares: Sequence[PartModel]
    history: Sequence[Step]
    keep: Callable[[Sequence[Step]], None]


class Source(Protocol):
    @property
    def shelf(self) -> Shelf: ...

    @property
    def stock(self) -> Stock: ...

    @property
    def free_stock(self) -> Stock:
        """The parts that are in no kit."""

    def kits(self, path: Path | None) -> list[PickList]: ...

    def reserved(self, pairing: Pairing) -> Pairing: ...

    def kit_to_align(self, path: Path | None, name: str | None, history: Path | None) -> KitInHand: ...


def spare_spacers(stock: Stock, used: set[str]) -> list[PartModel]:
    parts = stock.design.parts
    spares = [each for each, name in stock.part_of.items() if parts[name].kind == "spacer" and each not in used]
    return [stock.model(serial) for serial in spares[:MOST_SPARES]]


def _with_history(
    prediction: Prediction, warnings: Sequence[str], spares: Sequence[PartModel], path: Path | None
) -> KitInHand:
    before = read_history(path, prediction.kit.name) if path else []

    def keep(steps: Sequence[Step]) -> None:
        if path:
            write_history(path, prediction.kit.name, [*before, *steps])

    return KitInHand(prediction, warnings, spares, before, keep)


def kit_from_file(source: Source, path: Path | None, name: str | None, history: Path | None) -> KitInHand:
    if name is None:
        raise InputError("say which kit, as --kit NAME.")
    kits = source.kits(path)
    kit, spares = (
        named_kit(kits, name),
        spare_spacers(source.free_stock, {each for kit in kits for each in kit.serials}),
    )
    prediction = predict_kits(source.stock, [kit])[0]
    return _with_history(prediction, warnings_about(source.stock, kit.serials), spares, history)


@dataclass(frozen=True, eq=False)
class FolderSource:
    design: Design
    folder: Path | None

    @property
    def shelf(self) -> Shelf:
        return LotShelf(self.design, self.folder or Path())

    @cached_property
    def stock(self) -> Stock:
        return self.shelf.stock() if self.folder else Lot(self.design, Path(), {}, {}, {}, {}, ())

    @property
    def free_stock(self) -> Stock:
        return self.stock

    def reserved(self, pairing: Pairing) -> Pairing:
        raise InputError("only a store can reserve parts. Give --db, or leave out --reserve.")

    def kits(self, path: Path | None) -> list[PickList]:
        if path is None:
            raise InputError("give the kits, as --kits FILE. `station pair --out` writes one.")
        return read_kits(path, self.stock)

    def kit_to_align(self, path: Path | None, name: str | None, history: Path | None) -> KitInHand:
        """Without a lot, the kit is of parts that are known only by their drawing."""
        if self.folder:
            return kit_from_file(self, path, name, history)
        parts = {name: model_part(f"the {name}", part) for name, part in self.design.parts.items()}
        kit = Kit("unmeasured", parts, dict.fromkeys(parts, 0.0))
        prediction = predict(self.design, kit, criteria_of(self.design))
        return _with_history(prediction, warnings_about(self.stock, ()), (), history)
