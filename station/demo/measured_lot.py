"""A whole lot, measured on a simulated bench through the real drivers."""

from pathlib import Path

from drivers.errors import InstrumentError
from station.demo.bench import Equipment, SimulatedBench
from station.demo.parts import serials_of
from station.demo.world import World
from station.inventory.lot.inventory import LotInventory
from station.inventory.records import Measurement
from station.progress import Progress, quietly
from station.reading import Origin, PartReading
from station.studies.certificates import certify
from station.surfaces.model import PartModel
from station.workflows.measuring.calibrating import calibrate
from station.workflows.measuring.instruments import Instruments
from station.workflows.measuring.operator import Unattended
from station.workflows.measuring.parts import measure_part, steps_for


def certificate_of(world: World, serial: str, part: str) -> Measurement:
    radii, centring = certify(world.part(serial, part), world.random)
    origin = Origin(instrument="certificate")
    readings = [PartReading(key, value, origin=origin) for key, value in radii.items()]
    return Measurement(serial, part, readings, centring=centring)


def measure_simulated_lot(
    world: World, folder: Path, count: int, *, equipment: Equipment | None = None, progress: Progress = quietly
) -> dict[str, PartModel]:
    """Return the true parts by serial, after calibrating and measuring `count` of each into `folder/lot`.

    A loose lens that the CMM is not set to measure gets its supplier's certificate.
    """
    serials = serials_of(world.design, count)
    inventory = LotInventory(world.design, folder / "lot")
    with (
        SimulatedBench(world, folder / "bench.toml", equipment) as simulated,
        Instruments(simulated.bench, Unattended()) as instruments,
    ):
        for done, name in enumerate(simulated.bench.instruments, start=1):
            calibrate(instruments, name)
            progress("Calibrating simulated instruments", done, len(simulated.bench.instruments))
        for done, (serial, part) in enumerate(serials.items(), start=1):
            measure_part(instruments, inventory, serial, part, steps_for(world.design, simulated.bench, part))
            if simulated.bench.cmm and not simulated.bench.cmm.takes(world.design.parts[part]):
                inventory.add(certificate_of(world, serial, part))
            progress("Measuring simulated parts", done, len(serials))
        if simulated.machine.collisions:
            raise InstrumentError(f"on the simulated CMM, {simulated.machine.collisions[0]}.")
    return {serial: world.part(serial, part) for serial, part in serials.items()}
