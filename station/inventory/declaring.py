"""Declaring the machine of scans that are already stored, and of those to come."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from calibration.machine import Machine
from station.errors import InputError, suggestion
from station.inventory.interface import Inventory
from station.inventory.machines import declared, remarks_on


@dataclass(frozen=True)
class Declaration:
    machine: str
    """Its id."""
    description: str
    serials: list[str]
    """Those whose scan in use has this machine now, and had not before."""
    already: int
    """How many had it before."""
    others: list[str]
    """Those that keep another machine."""
    default: bool
    """Whether it is now the machine of files that are added without one."""
    warnings: list[str] = field(default_factory=list)

    @property
    def words(self) -> list[str]:
        lines = [f"Scans declared: {len(self.serials)}. Already this machine's: {self.already}."]
        if self.others:
            lines.append(f"Scans that keep another machine: {len(self.others)}.")
        if self.default:
            lines.append("Files that are added later are taken to be this machine's.")
        return lines


def declare_machine(
    inventory: Inventory, machine: Machine, serials: Sequence[str] = (), *, replace: bool = False
) -> Declaration:
    """Return what was declared: for the scans that had no machine or, with `replace`, for all.

    With `serials` only their scans are looked at, and files that are added later are not affected.
    """
    if not declared(machine):
        raise InputError("this machine's figures are the assumed ones. Give its data sheet's, and no 'assumed'.")
    with inventory.one_change():
        before = inventory.machines()
        for serial in serials:
            if serial not in before:
                cure = suggestion(serial, before) if before else "Add its scan first."
                raise InputError(f"there is no scan of '{serial}'. {cure}")
        wanted = {serial: before[serial] for serial in serials or before}
        differing = [serial for serial, own in wanted.items() if not own or own.id != machine.id]
        chosen = [serial for serial in differing if replace or not wanted[serial]]
        inventory.declare_machine(machine, dict.fromkeys(chosen), as_default=not serials)
    others = [serial for serial in differing if wanted[serial] and not replace]
    already = len(wanted) - len(differing)
    return Declaration(machine.id, machine.words, chosen, already, others, not serials, remarks_on(machine))


@dataclass(frozen=True)
class MachineInUse:
    machine: str
    description: str
    scans: int


@dataclass(frozen=True)
class MachinesInUse:
    """`default` is the machine of files that are added without one. An ordinary CMM is assumed for undeclared scans."""

    default: str | None
    undeclared_scans: int
    machines: list[MachineInUse]


def machines_in_use(inventory: Inventory) -> MachinesInUse:
    """Return each machine with its number of scans in use, the default's id, and how many scans have none."""
    default = inventory.default_machine()
    of_scans = list(inventory.machines().values())
    counts = Counter(machine.id if machine else None for machine in of_scans)
    machines = {machine.id: machine for machine in (default, *of_scans) if machine}
    in_use = [MachineInUse(name, machine.words, counts[name]) for name, machine in machines.items()]
    return MachinesInUse(default.id if default else None, counts[None], in_use)
