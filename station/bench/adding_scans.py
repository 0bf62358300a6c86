"""The use case of `station add-scan`, and of a file that is dropped on the console."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from station.bench.lot_files import check_serial
from station.bench.lots import Progress, Shelf, quietly
from station.bench.records import Measurement, Origin, ScanRecord
from station.bench.scan_files import FileScan, ScanOptions, read_scan
from station.errors import InputError, MeasurementError, suggestion
from station.surfaces.model import PartModel, model_part
from station.surfaces.registration import MARK


@dataclass(frozen=True, eq=False)
class AddedScan:
    scan: FileScan
    model: PartModel

    @property
    def counts(self) -> dict[str, int]:
        return {name: len(self.scan.cloud.get(name, ())) for name in self.model.part.probeable}

    @property
    def warnings(self) -> list[str]:
        whose = f"{self.model.serial} ({self.model.part.name})"
        return [*(f"{whose}: {words}." for words in self.scan.remarks), *self.model.warnings]

    @property
    def words(self) -> list[str]:
        seen = {name: count for name, count in self.counts.items() if count}
        lines = [f"{sum(seen.values()):,} points on features: {', '.join(f'{k} {n:,}' for k, n in seen.items())}."]
        if self.scan.labelling:
            lines.append(f"{self.scan.labelling.dropped:,} dropped: fixture, stray points, edges and chamfers.")
        if unseen := [name for name in self.counts if name not in seen]:
            lines.append(f"Not seen, and so taken from the tolerances: {', '.join(unseen)}.")
        if self.scan.ball_radius_mm:
            lines.append(f"Compensated for a ball of radius {self.scan.ball_radius_mm:g} mm.")
        return lines

    def figures(self) -> dict[str, Any]:
        labelling = self.scan.labelling
        return {
            "serial": self.model.serial,
            "part": self.model.part.name,
            "points": self.counts,
            "dropped": labelling.dropped if labelling else 0,
            "assumed_front": labelling.assumed_front if labelling else None,
            "ball_radius_mm": self.scan.ball_radius_mm,
            "out_of_tolerance": list(self.model.out_of_tolerance),
            "warnings": self.warnings,
        }


def add_scan(
    shelf: Shelf,
    serial: str,
    part: str,
    paths: Sequence[Path],
    options: ScanOptions | None = None,
    progress: Progress = quietly,
) -> AddedScan:
    """Kept only if the part can be modelled from it, since nothing can be taken out of the store again."""
    check_serial(serial)
    if part not in shelf.design.parts:
        raise InputError(f"the design has no part '{part}'. {suggestion(part, shelf.design.parts)}")
    shelf.check_new(serial, part)
    progress("Reading the scan", 0, 0)
    drawn, names = shelf.design.parts[part], ", ".join(path.name for path in paths)
    scan = read_scan(shelf.design, part, paths, options)
    if not set(scan.cloud) & set(drawn.features):
        raise MeasurementError(f"{names} has none of {part}'s features: {', '.join((*drawn.probeable, MARK))}.")
    progress("Checking the scan", 0, 0)
    try:
        model = model_part(serial, drawn, scan.cloud)
    except MeasurementError as error:
        raise MeasurementError(f"{names}: {error}") from None
    progress("Saving", 0, 0)
    origin = Origin(datetime.now(UTC).isoformat(timespec="seconds"), f"file {names}")
    shelf.add(Measurement(serial, part, (), ScanRecord(scan.cloud, scan.centres, origin=origin)))
    return AddedScan(scan, model)
