"""The files that say how the scans beside them are to be read: machine.toml with its sphere, and clouds.csv."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

from calibration.machine import Machine
from drivers.errors import FileError
from drivers.files.text import read_text
from station.design.parsing import parse_toml
from station.errors import InputError
from station.inventory.imports.scan_files import ScanOptions
from station.inventory.lot.clouds import cloud_options
from station.inventory.machines import read_machine, remarks_on
from station.workflows.intake.arrivals import Arrival
from station.workflows.intake.matches import Match, State


def sphere_of(machine: Path) -> Path | None:
    """Return the file that a machine.toml names as its sphere's scan."""
    with suppress(InputError, FileError, KeyError, TypeError, AttributeError, ValueError):
        name = parse_toml(read_text(machine), str(machine))["sphere"]["file"]
        return (machine.parent / name.replace("\\", "/")).resolve()
    return None


class Companions:
    """Each holds for the scans in its own folder and in those below it. The nearest counts."""

    def __init__(self, machines: Sequence[Arrival], options: Sequence[Arrival], files: Sequence[Arrival]) -> None:
        self._machines = {file.path.parent: file for file in machines}
        self._options = {file.path.parent: file for file in options}
        self._read: dict[Arrival, Machine] = {}
        self._faults: dict[Arrival, str] = {}
        self._served: dict[Arrival, list[str]] = {file: [] for file in (*machines, *options)}
        self.spheres: dict[Arrival, Arrival] = {}
        """Each sphere's scan, and its machine."""
        for file in machines:
            sphere = sphere_of(file.path)
            given = [
                each for each in files if sphere and each.path.name == sphere.name and each.path.resolve() == sphere
            ]
            self.spheres |= dict.fromkeys(given, file)
            try:
                if sphere and not given:
                    raise InputError(f"it names the sphere's scan {sphere.name}, which is not among these files.")
                self._read[file] = read_machine(file.path)
            except (InputError, FileError) as error:
                self._faults[file] = str(error)

    def of(self, scan: Arrival, serial: str, source: Path) -> tuple[Machine | None, ScanOptions | None]:
        """Return the scan's machine and options. A scan is refused rather than read without those meant for it."""
        machine, table = (
            next((files[folder] for folder in scan.surroundings if folder in files), None)
            for files in (self._machines, self._options)
        )
        options = None
        if table:
            try:
                options = cloud_options(table.path.parent, {serial: source}, ()).get(serial)
            except FileError as error:
                self._faults[table] = str(error)
        for file in filter(None, (machine, table)):
            if file in self._faults:
                raise InputError(f"{file.name}, which is meant for it, cannot be used. Mend that, or leave it out.")
            self._served[file].append(serial)
        return self._read[machine] if machine else None, options

    def matches(self, newly_scanned: Collection[str]) -> Iterator[Match]:
        states: dict[Arrival, State] = {}
        for file, serials in self._served.items():
            is_machine = file in self._machines.values()
            new = sum(serial in newly_scanned for serial in serials)
            states[file] = "unmatched" if file in self._faults else "new" if new else "unused"
            if file in self._faults:
                words = self._faults[file]
            elif is_machine and new:
                words = f"The CMM of the new scans beside it: {new} ({self._read[file].words})."
            elif new:
                words = "The units and ball radii of the scans beside it."
            else:
                words = "No new scan comes with it." + " An engineer declares the CMM of stored scans." * is_machine
            warnings = tuple(remarks_on(self._read.get(file))) if new else ()
            yield Match(file.name, "machine" if is_machine else "options", states[file], words, warnings=warnings)
        for sphere, machine in self.spheres.items():
            yield Match(sphere.name, "options", states[machine], f"The sphere's scan that {machine.name} names.")
