"""The little of an inventory that an import needs, so that one can be rehearsed."""

from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager
from typing import Protocol

from calibration.machine import Machine
from station.design.model import Design
from station.inventory.records import Measurement, ScanRecord


class Destination(Protocol):
    """Each method is `Inventory`'s."""

    @property
    def design(self) -> Design: ...

    def check_new(self, serial: str, part: str) -> None: ...

    def add(self, measurement: Measurement) -> None: ...

    def add_readings(self, measurements: Sequence[Measurement]) -> None: ...

    def one_change(self) -> AbstractContextManager[None]: ...

    def readings(self, serials: Iterable[str] | None = None) -> dict[str, Measurement]: ...

    def scan_in_use(self, serial: str) -> ScanRecord | None: ...

    def default_machine(self) -> Machine | None: ...
