"""`scans.csv`: each scan that the station added to a lot, and each later declaration of a scan's machine."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass, field, replace
from pathlib import Path

from drivers.files.table import read_table
from station.inventory.lot.tables import ORIGIN, Row, append, origins
from station.reading import Origin
from station.surfaces.machine_errors import ScanError
from station.units import UM

LOG = "scans.csv"
SCANS = ("serial", "state", "raw_file", "sigma_um", "scale_sigma_ppm", *ORIGIN, "machine")
IN_USE = "used"
NOT_USED = "not used"
DECLARED = "machine declared"
"""The row names the machine of the serial's earlier scans that have none."""
REPLACED = "machine replaced"
"""The same, and of its scan in use whether it has one or not."""


@dataclass(frozen=True)
class LoggedScan:
    used: bool = True
    raw_file: str = ""
    error: ScanError = field(default_factory=ScanError)
    origin: Origin = field(default_factory=Origin)
    machine: str = ""
    """Its folder in machines/; blank for the lot's own machine."""


@dataclass
class ScanLog:
    """Of one serial."""

    scans: list[LoggedScan] = field(default_factory=list)
    by_hand: LoggedScan = LoggedScan()
    """Stands for a cloud that was put into the lot without the station."""

    @property
    def in_use(self) -> LoggedScan:
        return next((scan for scan in reversed(self.scans) if scan.used), self.by_hand)

    def declare(self, machine: str, *, replacing: bool) -> None:
        replaced = self.in_use if replacing else None
        self.by_hand, *self.scans = (
            replace(scan, machine=machine) if scan is replaced or not scan.machine else scan
            for scan in (self.by_hand, *self.scans)
        )


def read_scan_logs(folder: Path) -> dict[str, ScanLog]:
    """Return the log of each serial that has one."""
    logs: dict[str, ScanLog] = {}
    if (folder / LOG).exists():
        table = read_table(folder / LOG, SCANS[:2], SCANS[2:])
        errors = map(ScanError, table.numbers("sigma_um", 0.0) * UM, table.numbers("scale_sigma_ppm", 0.0) * 1e-6)
        text = (table.text(column) for column in ("serial", "state", "raw_file", "machine"))
        for serial, state, raw_file, machine, error, origin in zip(*text, errors, origins(table), strict=True):
            log = logs.setdefault(serial, ScanLog())
            if state in (DECLARED, REPLACED):
                log.declare(machine, replacing=state == REPLACED)
            else:
                log.scans.append(LoggedScan(state == IN_USE, raw_file, error, origin, machine))
    return logs


def declaration_row(serial: str, state: str, machine: str, time: str) -> Row:
    return (serial, state, None, None, None, *astuple(Origin(time)), machine)


def add_to_log(folder: Path, rows: Sequence[Row]) -> None:
    if rows:
        append(folder / LOG, SCANS, rows)
