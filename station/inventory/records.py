"""What one measurement of a part leaves behind, in a lot folder or in the store."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from statistics import fmean
from typing import Any

from calibration.machine import Machine
from station.design.parts import Part
from station.reading import Origin, PartReading
from station.surfaces.contradictions import agreeing_readings
from station.surfaces.evidence.centring import Centring
from station.surfaces.machine_errors import ScanError
from station.surfaces.model import Readings
from station.units import Array


@dataclass(frozen=True, eq=False)
class ScanRecord:
    cloud: Mapping[str, Array] | None
    """Surface points at 20 °C; None where the raw points could not be made into any."""
    raw: Mapping[str, Array] | None = None
    """Ball centres, as the machine gave them."""
    error: ScanError = field(default_factory=ScanError)
    origin: Origin = field(default_factory=Origin)
    complete: bool = True
    machine: Machine | None = None
    """None where nobody has declared it."""


@dataclass(frozen=True)
class WithdrawnValue:
    value: PartReading | Centring
    number: int
    """From 1, among the serial's readings or its centring values."""
    who: str
    reason: str


@dataclass(frozen=True, eq=False)
class Measurement:
    serial: str
    part: str
    readings: Sequence[PartReading] = ()
    scan: ScanRecord | None = None
    calibrations: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Those that were used, by their ids."""
    centring: Sequence[Centring] = ()
    batch: str = ""
    withdrawn: Sequence[WithdrawnValue] = ()
    """What a store keeps of the part and no longer counts, so that it is not taken in again."""


def grouped(readings: Sequence[PartReading]) -> dict[str, Readings]:
    """By characteristic. Repeats are taken to be as uncertain as the worst of them."""
    groups = {}
    for key in dict.fromkeys(reading.characteristic for reading in readings):
        own = [reading for reading in readings if reading.characteristic == key]
        stated = all(reading.sigma_mm is not None for reading in own)
        groups[key] = Readings(
            [reading.value_mm for reading in own],
            max(reading.sigma_mm or 0.0 for reading in own) if stated else None,
            max(reading.repeatability_mm or 0.0 for reading in own),
            [None if reading.sigma_mm is None else reading.total_sigma_mm for reading in own],
        )
    return groups


def mean_readings(part: Part, readings: Sequence[PartReading]) -> dict[str, float]:
    """Return the mean of each characteristic's readings, without those that the latest one contradicts."""
    groups = grouped([each for each in readings if each.characteristic in part.readable])
    return {key: fmean(agreeing_readings(part, key, group)[0].values) for key, group in groups.items()}
