"""What one measurement of a part leaves behind, in a lot folder or in the store."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import hypot
from typing import Any

from calibration.machine import Machine
from station.surfaces.evidence.centring import Centring
from station.surfaces.machine_errors import ScanError
from station.surfaces.model import Readings
from station.units import Array


@dataclass(frozen=True)
class Origin:
    """Where a value came from. All is blank for one that was typed or imported."""

    time: str = ""
    instrument: str = ""
    calibration: str = ""
    temperature_c: float | None = None
    override: str = ""
    """Why it was taken without a valid calibration."""


@dataclass(frozen=True)
class Reading:
    characteristic: str
    value_mm: float
    """An index is kept here too, as it is."""
    raw_mm: float | None = None
    sigma_mm: float | None = None
    """The standard uncertainty that repeating does not reduce."""
    repeatability_mm: float | None = None
    origin: Origin = Origin()

    @property
    def unit(self) -> str:
        return unit_of(self.characteristic)

    @property
    def total_sigma_mm(self) -> float:
        return hypot(self.sigma_mm or 0.0, self.repeatability_mm or 0.0)


@dataclass(frozen=True, eq=False)
class ScanRecord:
    cloud: Mapping[str, Array] | None
    """Surface points at 20 °C; None where the raw points could not be made into any."""
    raw: Mapping[str, Array] | None = None
    """Ball centres, as the machine gave them."""
    error: ScanError = field(default_factory=ScanError)
    origin: Origin = Origin()
    complete: bool = True
    machine: Machine | None = None
    """None where nobody has declared it."""


@dataclass(frozen=True, eq=False)
class Measurement:
    serial: str
    part: str
    readings: Sequence[Reading] = ()
    scan: ScanRecord | None = None
    calibrations: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Those that were used, by their ids."""
    centring: Sequence[Centring] = ()
    batch: str = ""


def unit_of(characteristic: str) -> str:
    """Return `mm`, or a blank for a refractive index."""
    return "" if re.fullmatch(r"index(_[0-9]+)?", characteristic) else "mm"


def grouped(readings: Sequence[Reading]) -> dict[str, Readings]:
    """By characteristic. Repeats are taken to be as uncertain as the worst of them."""
    groups = {}
    for key in dict.fromkeys(reading.characteristic for reading in readings):
        own = [reading for reading in readings if reading.characteristic == key]
        stated = all(reading.sigma_mm is not None for reading in own)
        groups[key] = Readings(
            [reading.value_mm for reading in own],
            max(reading.sigma_mm or 0.0 for reading in own) if stated else None,
            max(reading.repeatability_mm or 0.0 for reading in own),
        )
    return groups
