"""A lot folder: `readings.csv`, and the scans in `clouds/`."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Protocol

from station.bench.forking import forked_map
from station.bench.lot_clouds import cloud_options, find_clouds
from station.bench.lot_files import add_to_lot, read_cloud, reading_rows, readings_file, scan_rows
from station.bench.records import Measurement, Origin, Reading, ScanRecord, grouped
from station.bench.scan_files import FileScan, ScanOptions, read_scan
from station.design.model import Design
from station.errors import InputError, MeasurementError, suggestion
from station.surfaces.inference import ScanError
from station.surfaces.model import PartModel, check_reading, model_part

Progress = Callable[[str, int, int], None]
"""Told what is being done, how much of it is done, and how much there is."""


def quietly(task: str, done: int, total: int) -> None:
    """Progress that nobody watches."""


class Stock(Protocol):
    """Measured parts of one design, wherever they are kept."""

    @property
    def design(self) -> Design: ...

    @property
    def part_of(self) -> Mapping[str, str]:
        """Which part each serial is."""

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def model(self, serial: str) -> PartModel: ...


class Shelf(Protocol):
    """Where measurements of one design are put."""

    @property
    def design(self) -> Design: ...

    def check_new(self, serial: str, part: str) -> None:
        """Refuses a serial that belongs to another part."""

    def add(self, measurement: Measurement) -> None: ...

    def scan_in_use(self, serial: str) -> ScanRecord | None:
        """None for a serial that is unknown, or has no scan."""

    def stock(self) -> Stock: ...


@dataclass(frozen=True, eq=False)
class Lot:
    design: Design
    folder: Path
    part_of: Mapping[str, str]
    readings: Mapping[str, Sequence[Reading]]
    clouds: Mapping[str, Path]
    scan_errors: Mapping[str, ScanError]
    warnings: tuple[str, ...]
    scan_options: Mapping[str, ScanOptions] = field(default_factory=dict)
    _models: dict[str, PartModel] = field(default_factory=dict)

    def scan(self, serial: str) -> FileScan | None:
        if serial not in self.clouds:
            return None
        scan = read_scan(self.design, self.part_of[serial], [self.clouds[serial]], self.scan_options.get(serial))
        return replace(scan, remarks=tuple(f"{serial} ({self.part_of[serial]}): {words}." for words in scan.remarks))

    def scan_in_use(self, serial: str) -> ScanRecord | None:
        if (scan := self.scan(serial)) is None:
            return None
        logged = [row[2:] for row in scan_rows(self.folder) if row[:2] == (serial, True)]
        raw_file, error, origin = logged[-1] if logged else ("", ScanError(), Origin())
        path = self.folder / "raw" / Path(raw_file).name
        return ScanRecord(scan.cloud, read_cloud(path) if path.is_file() else scan.centres, error, origin)

    def model(self, serial: str) -> PartModel:
        if serial not in self._models:
            scan, part = self.scan(serial), self.design.parts[self.part_of[serial]]
            cloud, readings = scan.cloud if scan else None, grouped(self.readings[serial])
            try:
                model = model_part(serial, part, cloud, readings, scan_error=self.scan_errors.get(serial))
            except MeasurementError as error:
                raise MeasurementError(f"{self.clouds.get(serial, serial)}: {error}") from None
            self._models[serial] = replace(model, warnings=(*scan.remarks, *model.warnings)) if scan else model
        return self._models[serial]

    def models(self, serials: Sequence[str]) -> Iterator[PartModel]:
        """In order, with the scanned ones made on every core."""
        slow = dict.fromkeys(serial for serial in serials if serial in self.clouds and serial not in self._models)
        with closing(forked_map(self.model, list(slow))) as made:
            for serial in serials:
                if serial in slow:
                    self._models[serial] = replace(next(made), part=self.design.parts[self.part_of[serial]])
                yield self.model(serial)


@dataclass(frozen=True, eq=False)
class LotShelf:
    design: Design
    folder: Path

    def check_new(self, serial: str, part: str) -> None:
        if readings_file(self.folder).exists():
            check_same_part(self.stock().part_of, serial, part)

    def add(self, measurement: Measurement) -> None:
        add_to_lot(self.folder, measurement)

    def scan_in_use(self, serial: str) -> ScanRecord | None:
        return self.stock().scan_in_use(serial) if readings_file(self.folder).exists() else None

    def stock(self) -> Lot:
        return read_lot(self.design, self.folder)


def check_same_part(part_of: Mapping[str, str], serial: str, part: str) -> None:
    if part_of.get(serial, part) != part:
        raise InputError(f"{serial} is {part} here and {part_of[serial]} before. Give each part its own serial.")


def model_all(stock: Stock, serials: Iterable[str], progress: Progress = quietly) -> dict[str, PartModel]:
    wanted, models = list(dict.fromkeys(serials)), {}
    made = stock.models(wanted) if isinstance(stock, Lot) else map(stock.model, wanted)
    for done, model in enumerate(made, start=1):
        models[model.serial] = model
        progress("Modelling parts", done, len(wanted))
    return models


def read_lot(design: Design, folder: Path) -> Lot:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such lot folder. A lot holds readings.csv and, in clouds/, the scans.")
    part_of, readings = _read_readings(design, readings_file(folder))
    clouds, warnings = find_clouds(folder, part_of)
    errors = {serial: error for serial, used, _, error, _ in scan_rows(folder) if used}
    return Lot(
        design, folder, part_of, readings, clouds, errors, tuple(warnings), cloud_options(folder, clouds, errors)
    )


def _read_readings(design: Design, path: Path) -> tuple[dict[str, str], dict[str, list[Reading]]]:
    part_of: dict[str, str] = {}
    readings: dict[str, list[Reading]] = {}
    for place, serial, part, reading in reading_rows(path):
        try:
            if not serial:
                raise InputError("the serial is blank. Fill it in.")
            if part not in design.parts:
                raise InputError(f"the design has no part '{part}'. {suggestion(part, design.parts)}")
            check_same_part(part_of, serial, part)
            part_of[serial], own = part, readings.setdefault(serial, [])
            if reading:
                key, known = design.our_name(part, reading.characteristic), design.parts[part].characteristics
                if key not in known:
                    raise InputError(f"{part} has no characteristic '{key}'. {suggestion(key, known)}")
                check_reading(design.parts[part], key, reading.value_mm)
                own.append(replace(reading, characteristic=key))
        except InputError as error:
            raise MeasurementError(f"{place}: {error}") from None
    return part_of, readings
