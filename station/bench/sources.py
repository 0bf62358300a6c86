"""Where a command finds its parts and kits, and where it leaves what it learns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Protocol

from station.bench.alignment_steps import Step, read_history, write_history
from station.bench.kits import PickList, named_kit, read_kits
from station.bench.lots import Lot, LotShelf, Shelf, Stock
from station.bench.optics import criteria_of
from station.bench.planning import predict_kits
from station.design.model import Design
from station.errors import InputError
from station.mating.prediction import Prediction, predict
from station.mating.stack import Kit
from station.surfaces.model import PartModel, model_part


@dataclass(frozen=True, eq=False)
class KitInHand:
    """A kit that is being aligned."""

    prediction: Prediction
    serials: Sequence[str]
    spares: Sequence[PartModel]
    history: Sequence[Step]
    keep: Callable[[Sequence[Step]], None]


class Source(Protocol):
    @property
    def shelf(self) -> Shelf: ...

    @property
    def stock(self) -> Stock: ...

    def kits(self, path: Path | None) -> list[PickList]: ...

    def kit_to_align(self, path: Path | None, name: str | None, history: Path | None) -> KitInHand: ...


def spare_spacers(stock: Stock, used: set[str]) -> list[PartModel]:
    parts = stock.design.parts
    return [
        stock.model(each) for each, name in stock.part_of.items() if parts[name].kind == "spacer" and each not in used
    ]


@dataclass(frozen=True, eq=False)
class FolderSource:
    design: Design
    folder: Path | None

    @property
    def shelf(self) -> Shelf:
        assert self.folder
        return LotShelf(self.design, self.folder)

    @cached_property
    def stock(self) -> Stock:
        return self.shelf.stock() if self.folder else Lot(self.design, Path(), {}, {}, {}, {}, ())

    def kits(self, path: Path | None) -> list[PickList]:
        if path is None:
            raise InputError("give the kits, as --kits FILE. `station pair --out` writes one.")
        return read_kits(path, self.stock)

    def kit_to_align(self, path: Path | None, name: str | None, history: Path | None) -> KitInHand:
        """Without a lot, the kit is of parts that are known only by their drawing."""
        serials, spares = list[str](), list[PartModel]()
        if self.folder is None:
            parts = {name: model_part(f"the {name}", part) for name, part in self.design.parts.items()}
            prediction = predict(
                self.design, Kit("unmeasured", parts, dict.fromkeys(parts, 0.0)), criteria_of(self.design)
            )
        elif name is None:
            raise InputError("say which kit, as --kits FILE --kit NAME.")
        else:
            kits = self.kits(path)
            serials, prediction = named_kit(kits, name).serials, predict_kits(self.stock, [named_kit(kits, name)])[0]
            spares = spare_spacers(self.stock, {serial for kit in kits for serial in kit.serials})
        before = read_history(history, prediction.kit.name) if history else []

        def keep(steps: Sequence[Step]) -> None:
            if history:
                write_history(history, prediction.kit.name, [*before, *steps])

        return KitInHand(prediction, serials, spares, before, keep)
