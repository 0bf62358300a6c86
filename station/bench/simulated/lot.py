"""A whole lot, measured on a simulated bench through the real drivers."""

from pathlib import Path

from station.bench.lots import LotShelf, Progress, quietly
from station.bench.measuring.calibrating import calibrate
from station.bench.measuring.instruments import Instruments
from station.bench.measuring.operator import Unattended
from station.bench.measuring.parts import measure_part, steps_for
from station.bench.simulated.bench import Equipment, SimulatedBench
from station.bench.simulated.world import World
from station.bench.simulation import serials_of
from station.surfaces.model import PartModel


def measure_simulated_lot(
    world: World, folder: Path, count: int, *, equipment: Equipment | None = None, progress: Progress = quietly
) -> dict[str, PartModel]:
    """Calibrates, and then measures `count` of each part into `folder/lot`. Returns the true parts by serial."""
    serials, shelf = serials_of(world.design, count), LotShelf(world.design, folder / "lot")
    with (
        SimulatedBench(world, folder / "bench.toml", equipment) as simulated,
        Instruments(simulated.bench, Unattended()) as instruments,
    ):
        for done, name in enumerate(simulated.bench.instruments, start=1):
            calibrate(instruments, name)
            progress("Calibrating simulated instruments", done, len(simulated.bench.instruments))
        for done, (serial, part) in enumerate(serials.items(), start=1):
            measure_part(instruments, shelf, serial, part, steps_for(world.design, simulated.bench, part))
            progress("Measuring simulated parts", done, len(serials))
    return {serial: world.part(serial, part) for serial, part in serials.items()}
