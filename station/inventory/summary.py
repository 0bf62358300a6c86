"""What a part's certificate says, and which of its sides is still to be scanned."""

from collections.abc import Sequence
from dataclasses import dataclass

from station.design.parts import Part
from station.inventory.imports.later_setups import features_in
from station.inventory.interface import Inventory
from station.inventory.records import Measurement, mean_readings
from station.surfaces.contradictions import centring_words


@dataclass(frozen=True)
class Summary:
    certificate: Sequence[tuple[str, str]] = ()
    """Each value's name, and the value with its unit."""
    missing_side: str = ""
    """`front` or `back`, where the scan shows only the other."""
    machine_assumed: bool = False


def summary_of(inventory: Inventory, serial: str, part: str) -> Summary:
    drawn = inventory.design.parts[part]
    kept = inventory.readings([serial]).get(serial, Measurement(serial, part))
    scan = inventory.scan_in_use(serial)
    seen = {name.partition("_")[0] for name in features_in(drawn, scan)}
    missing = {"front", "back"} - seen
    side = missing.pop() if len(missing) == 1 else ""
    return Summary(_certificate(drawn, kept), side, bool(scan and not scan.machine))


def _certificate(part: Part, kept: Measurement) -> list[tuple[str, str]]:
    means = mean_readings(part, kept.readings)
    lines = [(key, f"{means[key]:+.4f} mm") for key in part.radius_keys if key in means]
    lines += [(key, f"{means[key]:.5f}") for key in part.index_keys if key in means]
    lines += [(f"{each.surface} centring", centring_words(each)) for each in kept.centring]
    lines += [("batch", kept.batch)] if kept.batch else []
    return [(name.replace("_", " "), value) for name, value in lines]
