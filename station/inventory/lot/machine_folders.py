"""A lot's machines: `machine.toml` for scans that name none, and `machines/<id>/` for those that do."""

from collections.abc import Collection, Mapping
from datetime import UTC, datetime
from pathlib import Path

from calibration.machine import Machine
from drivers.files.atomic import write_whole
from station.errors import InputError
from station.inventory.lot.scan_log import DECLARED, LOG, REPLACED, ScanLog, add_to_log, declaration_row
from station.inventory.lot.tables import set_aside
from station.inventory.machines import MACHINE_FILE, SPHERE_FILE, machine_files, read_machine

MACHINES = "machines"


def read_lot_machines(folder: Path, logs: Mapping[str, ScanLog]) -> dict[str, Machine]:
    """Return the machines by the names that the log gives them. The lot's own is under a blank name."""
    found = {"": read_machine(folder / MACHINE_FILE)} if (folder / MACHINE_FILE).exists() else {}
    for serial, log in logs.items():
        for name in (scan.machine for scan in (log.by_hand, *log.scans)):
            if name and name not in found:
                path = folder / MACHINES / Path(name).name / MACHINE_FILE
                if not path.exists():
                    raise InputError(
                        f"{folder / LOG} names the machine '{name}' for {serial}, but {path} is not there. "
                        "Copy the lot's machines/ folder too."
                    )
                found[name] = read_machine(path)
    return found


def keep_machine(folder: Path, machine: Machine) -> str:
    """Return the name of the folder in machines/ that now holds it."""
    own = folder / MACHINES / machine.id
    if not (own / MACHINE_FILE).exists():
        own.mkdir(parents=True, exist_ok=True)
        for name, content in machine_files(machine):
            write_whole(own / name, content)
    return machine.id


def write_lot_machine(folder: Path, machine: Machine) -> None:
    """Make it the lot's own. An earlier machine.toml goes to raw/, and the sphere's file that it names stays."""
    folder.mkdir(parents=True, exist_ok=True)
    taken = (folder / SPHERE_FILE).exists()
    if (folder / MACHINE_FILE).exists():
        set_aside(folder, "machine", (folder / MACHINE_FILE).read_bytes(), ".toml")
    for name, content in machine_files(machine, f"sphere-{machine.id}.csv" if taken else SPHERE_FILE):
        write_whole(folder / name, content)


def declare_in_lot(
    folder: Path,
    logs: Mapping[str, ScanLog],
    own: Machine | None,
    machine: Machine,
    serials: Collection[str],
    *,
    as_default: bool,
) -> None:
    """Declare `machine` for the serials. `logs` has every scanned serial, and `own` is the lot's machine so far."""
    time = datetime.now(UTC).isoformat(timespec="seconds")
    rows = []
    for serial, log in logs.items():
        relies_on_the_lot = not all(scan.machine for scan in (log.in_use, *log.scans))
        if serial in serials:
            if log.in_use.machine or not as_default:
                rows.append(declaration_row(serial, REPLACED, keep_machine(folder, machine), time))
        elif as_default and own and own.id != machine.id and relies_on_the_lot:
            rows.append(declaration_row(serial, DECLARED, keep_machine(folder, own), time))
    add_to_log(folder, rows)
    if as_default and not (own and own.id == machine.id):
        write_lot_machine(folder, machine)
