"""What a part's certificate says, and which of its sides is still to be scanned."""

from cmath import phase
from collections.abc import Sequence
from dataclasses import dataclass
from math import degrees
from statistics import fmean

from station.design.parts import Part
from station.inventory.imports.later_setups import features_in
from station.inventory.interface import Inventory
from station.inventory.records import Measurement, grouped
from station.surfaces.evidence.centring import Centring
from station.units import ARCSEC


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
    means = {key: fmean(group.values) for key, group in grouped(kept.readings).items()}
    lines = [(key, f"{means[key]:+.4f} mm") for key in part.radius_keys if key in means]
    lines += [(key, f"{means[key]:.5f}") for key in part.index_keys if key in means]
    lines += [(f"{each.surface} centring", _centring_words(each)) for each in kept.centring]
    lines += [("batch", kept.batch)] if kept.batch else []
    return [(name.replace("_", " "), value) for name, value in lines]


def _centring_words(centring: Centring) -> str:
    size = f"{abs(centring.tilt) / ARCSEC:.1f} arcsec"
    return f"{size} at {round(degrees(phase(centring.tilt))) % 360}°" if centring.directed else size
