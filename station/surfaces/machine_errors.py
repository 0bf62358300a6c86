"""The measuring machine as a part's model needs it, and the errors that it leaves in that model."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Protocol

from station.units import Array

ASSUMED_MACHINE = (
    "No machine.toml says which CMM took the scans, so an ordinary one is assumed (length error 1.5 + L/333 µm, "
    "probing error 2.5 µm) and the uncertainty is wide. For a narrower one, give the CMM's own figures and a scan of "
    "its reference sphere in machine.toml: in the lot's folder, or through `station declare-machine`."
)
ASSUMED_FIGURES = (
    "The CMM's lobing is corrected, but its data sheet is not known, so an ordinary one is assumed (length error "
    "1.5 + L/333 µm). Give length_error_um and probing_error_um under [cmm] in the bench file, or in machine.toml."
)


class MeasuringMachine(Protocol):
    """`calibration.machine.Machine` is one, and describes each of these."""

    @property
    def words(self) -> str: ...

    @property
    def assumed(self) -> bool: ...

    @property
    def exact(self) -> bool: ...

    @property
    def corrects(self) -> bool: ...

    @property
    def drift_mm(self) -> float: ...

    def uncorrected(self) -> "MeasuringMachine": ...

    def reaches(self, normals: Array) -> Array: ...

    def correction(self, normals: Array) -> Array: ...

    def error_modes(self, points: Array, normals: Array, setup: str) -> dict[str, Array]: ...


@dataclass(frozen=True)
class ScanError:
    """Standard uncertainties that all the points of a scan share, beside the machine's own."""

    normal_mm: float = 0.0
    """Along their normals, as from the ball's radius."""
    scale: float = 0.0
    """Of every length, relative, as from the temperature."""


@dataclass(frozen=True, eq=False)
class SystematicError:
    """An error of the measuring that no number of points averages away. Parts that name one source share it."""

    source: str
    count: int
    """How many of the model's modes are its."""
    forms: Mapping[str, Array]
    """By feature, `[mode, coefficient]`: what each mode does to the low orders of waviness, in mm."""
