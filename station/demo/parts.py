"""Lots of simulated parts, whose truth is known."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from calibration.machine import IDEAL
from drivers.files.atomic import write_whole
from drivers.files.table_writer import write_table
from station.design.drawing import BARREL
from station.design.model import Design
from station.inventory.lot.files import cloud_bytes
from station.inventory.lot.machine_folders import write_lot_machine
from station.mating.figures import Figures
from station.mating.outcome import build_kit
from station.mating.stack import Kit
from station.progress import Progress, quietly
from station.studies.probing import Scan, gauge_part, scan_part
from station.studies.simulator import Workshop, make_part
from station.surfaces.model import PartModel
from station.workflows.results.picks import PickList


def serials_of(design: Design, count: int) -> dict[str, str]:
    """`count` serials of each part, and which part each is."""
    return {f"{'B' if name == BARREL else name}-{n:03}": name for name in design.parts for n in range(1, count + 1)}


def make_parts(design: Design, count: int, seed: int, workshop: Workshop | None = None) -> dict[str, PartModel]:
    random = np.random.default_rng(seed)
    serials = serials_of(design, count)
    return {serial: make_part(serial, design.parts[name], random, workshop) for serial, name in serials.items()}


def write_simulated_lot(
    parts: Mapping[str, PartModel], folder: Path, seed: int, scan: Scan | None = None, progress: Progress = quietly
) -> None:
    """Write them as a CMM would give them that has no error but noise, and reaches both sides at once."""
    write_lot_machine(folder, IDEAL)
    random = np.random.default_rng(seed)
    rows = list[tuple[object, ...]]()
    (folder / "clouds").mkdir(parents=True, exist_ok=True)
    for done, (serial, true) in enumerate(parts.items(), start=1):
        write_whole(folder / "clouds" / f"{serial}.csv", cloud_bytes(scan_part(true, random, scan)))
        for key, values in gauge_part(true, random).items():
            rows += [(serial, true.part.name, key, round(value, 4), "mm") for value in values]
        progress("Measuring simulated parts", done, len(parts))
    write_table(folder / "readings.csv", ("serial", "part", "characteristic", "value", "unit"), rows)


def true_outcome(
    design: Design, parts: Mapping[str, PartModel], kit: PickList, random: np.random.Generator | None = None
) -> tuple[Figures, bool]:
    """How the kit really sits, and whether it went together."""
    models = {name: parts[serial] for name, (serial, _) in kit.parts.items()}
    return build_kit(design, Kit(kit.name, models, {name: np.radians(kit.parts[name][1]) for name in models}), random)
