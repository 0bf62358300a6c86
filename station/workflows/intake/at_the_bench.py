"""Whether files that are given at the bench can be stored without being shown to anyone first."""

from typing import Literal

from station.inventory.database.inventory import StoreInventory
from station.inventory.imports.named_serials import SerialNames, other_serials, part_named_by
from station.inventory.imports.readings import serials_stated
from station.workflows.intake.arrivals import Arrivals
from station.workflows.intake.kinds import kind_of
from station.workflows.intake.scan_serials import repeated
from station.workflows.intake.tables import named_for_another


def beyond_doubt(inventory: StoreInventory, arrivals: Arrivals, serial: str) -> Literal["scan", "readings"] | None:
    """Return what they are, if that is one scan of the `serial` in hand, or one table of serials that can be placed."""
    files = arrivals.files
    if arrivals.litter or any(file.folders or file.fault for file in files):
        return None
    design = inventory.design
    paths = [file.path for file in files]
    kinds = {kind_of(design, path) for path in paths}
    known = inventory.stock().part_of
    names = SerialNames(design, [*known, serial])
    if serial and kinds == {"scan"}:
        return None if any(other_serials(names, serial, paths)) or repeated(paths) else "scan"
    if kinds == {"readings"} and len(paths) == 1:
        stated = serials_stated(design, paths[0])
        has_parts = all(each in known or each == serial or part_named_by(design, each) for each in stated)
        if stated and has_parts and not named_for_another(design, names, paths[0], stated):
            return "readings"
    return None
