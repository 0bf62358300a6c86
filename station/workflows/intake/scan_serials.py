"""Whose scan a file is: by its name, its folder and what it states, which must not contradict each other."""

from collections.abc import Sequence
from pathlib import Path

from drivers.errors import FileError
from drivers.files.scans.points import read_setups
from station.inventory.imports.named_serials import SerialNames
from station.workflows.intake.arrivals import Arrival
from station.workflows.intake.matches import SerialInDoubt


def serial_of(names: SerialNames, file: Arrival) -> tuple[str, str]:
    """Return the file's serial, and how that is known; blanks if it names none. One that is in doubt is refused."""
    named = names.in_name(file.path)
    stated, strange = names.in_content(file.path)
    folder = next((own for each in file.folders if len(own := names.in_name(each)) == 1), [])
    if (named or stated) and not any(map(names.knows, folder)):
        folder = []  # such as L1-batch2
    signs = {"its name": named, "its folder": folder, "the serial that it states": stated}
    serials = list(dict.fromkeys(serial for each in signs.values() for serial in each))
    if len(serials) > 1:
        said = {"its name says": named, "its folder says": folder, "its content says": stated}
        words = ", and ".join(f"{sign} {' and '.join(own)}" for sign, own in said.items() if own)
        raise SerialInDoubt(f"{words}.", *serials)
    if not serials and strange:
        raise SerialInDoubt(f"it states the serial {strange[0]}, which is not known.", *strange)
    if not serials:
        return "", ""
    if known := names.resembled(serials[0]):
        raise SerialInDoubt(f"is {serials[0]} a new serial, or is it {known}?", known, serials[0])
    return serials[0], f"By {' and '.join(sign for sign, own in signs.items() if own)}."


def repeated(paths: Sequence[Path]) -> tuple[Path, Path] | None:
    """Return two of the files that hold the same features, and so are two scans and not the set-ups of one."""
    seen: dict[frozenset[tuple[str, str]], Path] = {}
    for path in paths if len(paths) > 1 else ():
        try:
            features = frozenset((label, name) for label, file in read_setups(path).items() for name in file.features)
        except FileError:  # which `add_scan` reports
            continue
        if len(features) > 1 and seen.setdefault(features, path) != path:
            return seen[features], path
    return None
