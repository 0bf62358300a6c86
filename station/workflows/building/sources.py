"""Where a command finds its kits, and where it keeps the steps of aligning one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path

from station.acceptance.prediction import Prediction, predict
from station.design.model import Design
from station.errors import InputError
from station.inventory.interface import Inventory, Stock
from station.mating.stack import Kit
from station.surfaces.model import PartModel, model_part
from station.workflows.building.alignment_steps import Step, read_history, write_history
from station.workflows.building.kits import PickList, named_kit, read_kits
from station.workflows.building.optics import criteria_of, optics_of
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


def kits_of(inventory: Inventory, stock: Stock, path: Path | None) -> list[PickList]:
    """Return the kits of the file or, without one, those that are open in the inventory."""
    return read_kits(path, stock) if path else [PickList(name, parts) for name, parts in inventory.open_kits().items()]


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


def kit_from_file(inventory: Inventory, path: Path | None, name: str | None, history: Path | None) -> KitInHand:
    if name is None:
        raise InputError("say which kit, as --kit NAME.")
    stock = inventory.stock()
    kits = kits_of(inventory, stock, path)
    kit = named_kit(kits, name)
    spares = spare_spacers(inventory.free_stock(), {serial for each in kits for serial in each.serials})
    prediction = predict_kits(stock, [kit])[0]
    return _with_history(prediction, warnings_about(stock, kit.serials), spares, history)


def unmeasured_kit(design: Design, history: Path | None) -> KitInHand:
    """Return a kit of parts that are known only by their drawing."""
    parts = {name: model_part(f"the {name}", part) for name, part in design.parts.items()}
    prediction = predict(design, Kit("unmeasured", parts, dict.fromkeys(parts, 0.0)), criteria_of(design))
    return _with_history(prediction, [*design.warnings, *optics_of(design).warnings], (), history)
