"""How well the parts that came lately hold their sizes."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from calibration.capability import Capability, capability
from calibration.errors import CalibrationError
from station.design.sizes import Size
from station.inventory.database.inventory import StoreInventory
from station.inventory.readings import drawn_size
from station.inventory.records import mean_readings
from station.store.paging import latest_readings

LATEST = 125
ENOUGH = 30
CAPABLE = 1.33
MARGINAL = 1.0


@dataclass(frozen=True)
class SizeRun:
    part: str
    characteristic: str
    size: Size
    deviations_mm: Sequence[float]
    """Of each part's mean reading from its written size, or its grade's, oldest first."""
    capability: Capability

    @property
    def verdict(self) -> str | None:
        """None while there are too few parts to judge by."""
        if self.capability.count < ENOUGH:
            return None
        return "pass" if self.capability.cpk >= CAPABLE else "unsure" if self.capability.cpk >= MARGINAL else "fail"


def stock_capability(inventory: StoreInventory) -> list[SizeRun]:
    """Of each toleranced size or radius on which two of the latest parts, in any state, have differing readings."""
    runs = []
    for name, part in inventory.design.parts.items():
        latest = [mean_readings(part, own) for own in latest_readings(inventory.store, inventory.record, name, LATEST)]
        for key in part.readable:
            if (size := drawn_size(part, key)) is None:
                continue
            gauged = part.characteristics.get(key)
            means = [own[key] for own in latest if key in own]
            deviations = [mean - (gauged.nearest(mean) if gauged else size).nominal for mean in means]
            with suppress(CalibrationError):
                found = capability(deviations, lower_mm=size.lower, upper_mm=size.upper)
                runs.append(SizeRun(name, key, size, deviations, found))
    return runs
