"""Scans, grouped by their serials, and each part's tried on a rehearsal."""

import re
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from hashlib import file_digest
from pathlib import Path
from urllib.parse import unquote

from drivers.errors import FileError
from station.errors import InputError
from station.inventory.database.whereabouts import FREE
from station.inventory.imports.adding_scans import Placing, add_scan
from station.inventory.imports.named_serials import part_named_by
from station.inventory.imports.scan_files import ScanOptions, is_litter
from station.inventory.records import Measurement
from station.progress import Progress
from station.reading import Origin
from station.workflows.intake.arrivals import Arrival
from station.workflows.intake.companions import Companions
from station.workflows.intake.matches import Correction, Corrections, Match, SerialInDoubt, State
from station.workflows.intake.rehearsal import Rehearsal
from station.workflows.intake.scan_serials import repeated, serial_of


@dataclass(frozen=True)
class _Tried:
    state: State
    words: str
    warnings: tuple[str, ...] = ()
    measurement: Measurement | None = None


@dataclass
class Remembered:
    """What need not be worked out again after a correction."""

    tried: dict[Hashable, _Tried] = field(default_factory=dict)
    digests: dict[Path, bytes] = field(default_factory=dict)
    repeats: dict[tuple[Path, ...], tuple[Path, Path] | None] = field(default_factory=dict)

    def digest(self, path: Path) -> bytes:
        if path not in self.digests:
            with path.open("rb") as file:
                self.digests[path] = file_digest(file, "sha256").digest()
        return self.digests[path]

    def repeated(self, paths: tuple[Path, ...]) -> tuple[Path, Path] | None:
        if paths not in self.repeats:
            self.repeats[paths] = repeated(paths)
        return self.repeats[paths]


def _without_a_serial(file: Arrival) -> Match:
    name = unquote(file.path.stem)
    if re.fullmatch(r"\S*[0-9]\S*", name):
        words = f"It gives no serial of a known form. Is {name} a new serial? Say which it is."
        return Match(file.name, "scan", "unmatched", words, candidates=(name,))
    return Match(file.name, "scan", "unmatched", "Neither its name nor its content gives a serial. Say which it is.")


@dataclass
class ScanMatcher:
    rehearsal: Rehearsal
    companions: Companions
    corrections: Corrections
    remembered: Remembered
    scanned: str = ""
    """The serial of files that name none, unless other files name another."""
    scanned_part: str = ""

    def matches(self, files: Sequence[Arrival], progress: Progress) -> Iterator[Match]:
        groups: dict[str, dict[Arrival, str]] = defaultdict(dict)
        for file in files:
            try:
                told = self._correction(file).serial
                serial, how = (told, "As corrected.") if told else serial_of(self.rehearsal.names, file)
                groups[serial][file] = how
            except SerialInDoubt as doubt:
                yield Match(file.name, "scan", "unmatched", str(doubt), candidates=doubt.candidates)
        nameless = groups.pop("", {})
        if self.scanned and nameless and len(nameless) + len(groups.get(self.scanned, ())) == len(files):
            groups[self.scanned] |= dict.fromkeys(nameless, "As it names no serial, the one that was scanned.")
        else:
            yield from map(_without_a_serial, nameless)
        contents = {
            serial: frozenset(self.remembered.digest(file.path) for file in own) for serial, own in groups.items()
        }
        holders = defaultdict(list)
        for serial, content in contents.items():
            holders[content].append(serial)
        for done, (serial, own) in enumerate(groups.items()):
            progress("Checking the scans", done, len(groups))
            yield from self._of_one_part(serial, own, [each for each in holders[contents[serial]] if each != serial])

    def _correction(self, file: Arrival) -> Correction:
        return self.corrections.get(file.name, Correction())

    def _of_one_part(self, serial: str, hows: dict[Arrival, str], copies: Sequence[str]) -> Iterator[Match]:
        rehearsal = self.rehearsal
        told = next(filter(None, (self._correction(file).part for file in hows)), "")
        shown = self.scanned_part if serial == self.scanned else ""
        part = told or rehearsal.part_of.get(serial) or part_named_by(rehearsal.design, serial) or shown
        firsts: dict[tuple[bytes, str], Arrival] = {}
        for file in sorted(hows, key=lambda each: len(each.name)):
            # A file of one feature is told by its name, so only whole scans and set-ups can be copies.
            own_name = "" if rehearsal.names.in_name(file.path) else file.name
            if (first := firsts.setdefault((self.remembered.digest(file.path), own_name), file)) != file:
                yield Match(file.name, "scan", "unused", f"It is a copy of {first.name}.", (serial,))
        files = [file for file in hows if file in firsts.values()]
        try:
            if copies:
                raise InputError(f"the scan of {copies[0]} is the very same. Leave out the one that is a copy.")
            if not part:
                raise InputError(f"which part is {serial}? Choose its part.")
            tried = self._try(serial, part, files)
        except InputError as error:
            tried = _Tried("unmatched", str(error))
        if tried.measurement:
            rehearsal.add(tried.measurement)
            rehearsal.declare(serial, part)
        for file in files:
            words = tried.words if tried.state == "unmatched" else f"{hows[file]} {tried.words}".strip()
            warnings = tried.warnings if file == files[0] else ()
            parts = (part,) if part else ()
            yield Match(file.name, "scan", tried.state, words, (serial,), parts, warnings, not (part or copies))

    def _try(self, serial: str, part: str, files: Sequence[Arrival]) -> _Tried:
        rehearsal = self.rehearsal
        sources = self._sources(serial, files)
        if len(sources) > 1 and (pair := self.remembered.repeated(sources)):
            raise InputError(
                f"{pair[0]} and {pair[1]} hold the same features, so they are two scans, and not the set-ups of one. "
                "Leave one out, or give it its own serial."
            )
        machine, options = self.companions.of(files[0], serial, sources[0])
        is_lots = len(sources) == 1 and sources[0].parent.name == "clouds"
        record = rehearsal.records.get(serial)
        so_far = rehearsal.readings([serial]).get(serial)
        known = so_far and (tuple(so_far.readings), tuple(so_far.centring))
        machines = (each and each.id for each in (machine, rehearsal.default_machine()))
        key = serial, part, sources, options, known, record, record and record.stamp, *machines
        if key not in self.remembered.tried:
            try:
                tried = self._added(serial, part, sources, options, Placing(machine, replace=is_lots))
            except (InputError, FileError) as error:
                tried = _Tried("unmatched", str(error))
            self.remembered.tried[key] = tried
        rehearsal.check_new(serial, part)
        return self.remembered.tried[key]

    def _sources(self, serial: str, files: Sequence[Arrival]) -> tuple[Path, ...]:
        """Return the serial's own folder, where the files are all that it holds, since folders in it are set-ups."""
        paths = tuple(file.path for file in files)
        for folder in files[0].folders:
            if self.rehearsal.names.in_name(folder) == [serial]:
                held = {each for each in folder.rglob("*") if each.is_file() and not is_litter(each)}
                if held == set(paths):
                    return (folder,)
        return paths

    def _added(
        self, serial: str, part: str, sources: Sequence[Path], options: ScanOptions | None, placing: Placing
    ) -> _Tried:
        rehearsal = self.rehearsal
        names = rehearsal.names if rehearsal.names.knows(serial) else None
        added = add_scan(rehearsal, serial, part, sources, options, placing=placing, serials=names)
        if added.outcome == "already there":
            return _Tried("stored", "It is a set-up of the scan in use.")
        measurement = rehearsal.added.pop()
        if words := rehearsal.where_stored(serial, added.scan.cloud):
            return _Tried("stored", words)
        if placing.replace and measurement.scan:  # a lot's scan has no time, by which `station store import` knows it
            origin = Origin(instrument=measurement.scan.origin.instrument)
            measurement = replace(measurement, scan=replace(measurement.scan, origin=origin))
        said = ["A new serial."] * (serial not in rehearsal.part_of)
        said += [f"In {len(added.setups)} set-ups."] * (len(added.setups) > 1)
        warnings = [f"{words.rstrip('.')}." for words in (*added.scan.remarks, *added.remarks)]
        if added.outcome == "joined":
            said.append("It is joined to the scan in use.")
        elif rehearsal.scan_in_use(serial):
            warnings.insert(0, "It replaces the scan in use.")
        if (record := rehearsal.records.get(serial)) and record.state != FREE:
            warnings.insert(0, f"The part is in kit {record.kit}." if record.kit else f"The part is {record.state}.")
        return _Tried("new", " ".join(said), (*warnings, *added.model.warnings), measurement)
