"""A lot folder: `readings.csv`, the scans in `clouds/`, their machine, and `centring.csv`."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Protocol

from calibration.machine import Machine
from drivers.errors import FileError
from station.design.model import Design
from station.errors import InputError, MeasurementError, suggestion
from station.inventory.imports.scan_files import FileScan, ScanOptions, read_scan
from station.inventory.lot.centring_table import add_centring, read_centring
from station.inventory.lot.clouds import cloud_options, find_clouds
from station.inventory.lot.files import add_to_lot, read_cloud
from station.inventory.lot.machine_folders import declare_in_lot, read_lot_machines
from station.inventory.lot.readings_table import add_readings, reading_rows, readings_file
from station.inventory.lot.scan_log import ScanLog, read_scan_logs
from station.inventory.machines import MACHINE_FILE, remarks_on
from station.inventory.modelling import model_measurement
from station.inventory.readings import check_key, is_measured
from station.inventory.records import Measurement, ScanRecord
from station.parallel import forked_map
from station.progress import Progress, quietly
from station.reading import Reading
from station.surfaces.clouds import is_in_part_frame
from station.surfaces.evidence.centring import Centring
from station.surfaces.machine_errors import ScanError
from station.surfaces.model import PartModel
from station.units import Array


class Stock(Protocol):
    """Measured parts of one design, wherever they are kept."""

    @property
    def design(self) -> Design: ...

    @property
    def part_of(self) -> Mapping[str, str]:
        """Which part each serial is."""

    @property
    def batch_of(self) -> Mapping[str, str]:
        """The batch of each serial that has one."""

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

    def add_readings(self, measurements: Sequence[Measurement]) -> None:
        """Add the readings, centring and batches of many parts at once."""

    def one_change(self) -> AbstractContextManager[None]:
        """Keeps other benches from writing meanwhile, where there can be any."""

    def readings(self, serials: Iterable[str] | None = None) -> dict[str, Measurement]:
        """Return all that is kept but the scans, by serial: of those serials that are known, or of all."""

    def scan_in_use(self, serial: str) -> ScanRecord | None:
        """None for a serial that is unknown, or has no scan."""

    def default_machine(self) -> Machine | None:
        """Return the machine of scans that are added without one, if it is declared."""

    def machines(self) -> dict[str, Machine | None]:
        """Return the machine of each scanned serial's scan in use; None where it is not declared."""

    def declare_machine(self, machine: Machine, serials: Collection[str], *, as_default: bool) -> None:
        """Declare it for these serials' scans in use, and for their earlier scans that have none."""

    def stock(self) -> Stock: ...


@dataclass(frozen=True, eq=False)
class Lot:
    design: Design
    folder: Path
    part_of: Mapping[str, str]
    readings: Mapping[str, Sequence[Reading]]
    clouds: Mapping[str, Path]
    logs: Mapping[str, ScanLog]
    warnings: tuple[str, ...]
    scan_options: Mapping[str, ScanOptions] = field(default_factory=dict)
    machines: Mapping[str, Machine] = field(default_factory=dict)
    """By their names in the logs. The lot's own is under a blank name."""
    centring: Mapping[str, Sequence[Centring]] = field(default_factory=dict)
    batch_of: Mapping[str, str] = field(default_factory=dict)
    _models: dict[str, PartModel] = field(default_factory=dict)

    @property
    def scan_errors(self) -> dict[str, ScanError]:
        """Of each scan in use that the station added."""
        return {serial: log.in_use.error for serial, log in self.logs.items() if log.in_use is not log.by_hand}

    def log(self, serial: str) -> ScanLog:
        return self.logs.get(serial, ScanLog())

    def machine_of(self, serial: str) -> Machine | None:
        """Return the machine of the serial's scan in use; None where it is not declared."""
        return self.machines.get(self.log(serial).in_use.machine)

    def scan(self, serial: str) -> FileScan | None:
        if serial not in self.clouds:
            return None
        scan = read_scan(self.design, self.part_of[serial], [self.clouds[serial]], self.scan_options.get(serial))
        return replace(scan, remarks=tuple(f"{serial} ({self.part_of[serial]}): {words}." for words in scan.remarks))

    def raw(self, raw_file: str) -> dict[str, Array] | None:
        """Return the ball centres that the log names, if the lot still has them."""
        path = self.folder / "raw" / Path(raw_file).name
        return read_cloud(path) if path.is_file() else None

    def record(self, serial: str, scan: FileScan, *, with_raw: bool = True) -> ScanRecord:
        """Return the serial's scan in use, with what the log says of it."""
        logged = self.log(serial).in_use
        raw = (with_raw and self.raw(logged.raw_file)) or scan.centres
        return ScanRecord(scan.cloud, raw, logged.error, logged.origin, machine=self.machine_of(serial))

    def measurement(self, serial: str, scan: ScanRecord | None = None) -> Measurement:
        centring = self.centring.get(serial, ())
        batch = self.batch_of.get(serial, "")
        return Measurement(serial, self.part_of[serial], self.readings[serial], scan, centring=centring, batch=batch)

    def model(self, serial: str) -> PartModel:
        if serial not in self._models:
            part = self.design.parts[self.part_of[serial]]
            scan = self.scan(serial)
            record = self.record(serial, scan, with_raw=is_in_part_frame(part, scan.cloud)) if scan else None
            model = model_measurement(self.measurement(serial, record), part, self.clouds.get(serial))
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
        check_same_part(self._so_far().part_of, serial, part)

    def add(self, measurement: Measurement) -> None:
        add_to_lot(self.folder, measurement)
        self._add_centring([measurement])

    def add_readings(self, measurements: Sequence[Measurement]) -> None:
        add_readings(self.folder, measurements)
        self._add_centring(measurements)

    def _add_centring(self, measurements: Sequence[Measurement]) -> None:
        if any(each.centring for each in measurements):
            add_centring(self.design, self.folder, measurements, lambda: self.stock().part_of)

    def one_change(self) -> AbstractContextManager[None]:
        return nullcontext()

    def readings(self, serials: Iterable[str] | None = None) -> dict[str, Measurement]:
        lot = self._so_far()
        wanted = lot.part_of if serials is None else serials
        return {serial: lot.measurement(serial) for serial in wanted if serial in lot.part_of}

    def scan_in_use(self, serial: str) -> ScanRecord | None:
        lot = self._so_far()
        return lot.record(serial, scan) if (scan := lot.scan(serial)) else None

    def default_machine(self) -> Machine | None:
        return read_lot_machines(self.folder, {}).get("")

    def machines(self) -> dict[str, Machine | None]:
        lot = self.stock()
        return {serial: lot.machine_of(serial) for serial in lot.clouds}

    def declare_machine(self, machine: Machine, serials: Collection[str], *, as_default: bool) -> None:
        lot = self.stock()
        logs = {serial: lot.log(serial) for serial in lot.clouds}
        declare_in_lot(self.folder, logs, lot.machines.get(""), machine, serials, as_default=as_default)

    def _so_far(self) -> Lot:
        """Return the lot, which is empty until it has a readings file."""
        exists = readings_file(self.folder).exists()
        return self.stock() if exists else Lot(self.design, self.folder, {}, {}, {}, {}, ())

    def stock(self) -> Lot:
        return read_lot(self.design, self.folder)


def check_same_part(part_of: Mapping[str, str], serial: str, part: str) -> None:
    if part_of.get(serial, part) != part:
        raise InputError(f"{serial} is {part} here and {part_of[serial]} before. Give each part its own serial.")


def model_all(stock: Stock, serials: Iterable[str], progress: Progress = quietly) -> dict[str, PartModel]:
    wanted = list(dict.fromkeys(serials))
    models = {}
    made = stock.models(wanted) if isinstance(stock, Lot) else map(stock.model, wanted)
    for done, model in enumerate(made, start=1):
        models[model.serial] = model
        progress("Modelling parts", done, len(wanted))
    return models


def read_lot(design: Design, folder: Path) -> Lot:
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such lot folder. A lot holds readings.csv and, in clouds/, the scans.")
    warnings = list(_misnamed_files(folder))
    part_of, readings, batch_of = _read_readings(design, readings_file(folder), warnings)
    clouds, unused = find_clouds(folder, part_of)
    logs = read_scan_logs(folder)
    machines = read_lot_machines(folder, logs)
    centring = read_centring(design, folder, part_of, warnings)
    warnings += unused
    warnings += dict.fromkeys(words for machine in machines.values() for words in remarks_on(machine))
    options = cloud_options(folder, clouds, {serial for serial, log in logs.items() if log.in_use is not log.by_hand})
    return Lot(design, folder, part_of, readings, clouds, logs, tuple(warnings), options, machines, centring, batch_of)


def _misnamed_files(folder: Path) -> Iterator[str]:
    """Yield a warning for `centering.csv`, `machine.toml.txt` and the like, which would be passed over."""
    names = {path.name.lower(): path for path in folder.iterdir() if path.is_file()}
    for spellings in ((MACHINE_FILE,), ("centring.csv", "centring.xlsx")):
        if not any((folder / name).exists() for name in spellings):
            for near in get_close_matches(spellings[0], names, n=1, cutoff=0.8):
                yield f"{names[near]} is not used. If it is meant to be, name it {spellings[0]}."


def _read_readings(
    design: Design, path: Path, warnings: list[str]
) -> tuple[dict[str, str], dict[str, list[Reading]], dict[str, str]]:
    """Return each serial's part, readings and batch, which is the last that its rows give."""
    part_of: dict[str, str] = {}
    readings: dict[str, list[Reading]] = {}
    batch_of: dict[str, str] = {}
    for row in reading_rows(path, warnings):
        try:
            if not row.serial:
                raise InputError("the serial is blank. Fill it in.")
            if row.part not in design.parts:
                raise InputError(f"the design has no part '{row.part}'. {suggestion(row.part, design.parts)}")
            check_same_part(part_of, row.serial, row.part)
            part_of[row.serial] = row.part
            own = readings.setdefault(row.serial, [])
            if row.batch:
                batch_of[row.serial] = row.batch
            if row.written:
                part = design.parts[row.part]
                key = design.our_name(row.part, row.written.characteristic)
                check_key(part, key)
                if is_measured(part, reading := row.reading(part, key)):
                    own.append(reading)
        except InputError as error:
            raise MeasurementError(f"{row.place}: {error}") from None
        except FileError as error:
            raise FileError(f"{row.place}: {error}") from None
    return part_of, readings, batch_of
