"""The files that were handed over, with folders listed and zips unpacked."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath

from drivers.errors import FileError
from drivers.files.archives import unpack
from drivers.files.limits import MOST_BYTES, MOST_FILES
from station.errors import InputError
from station.inventory.imports.scan_files import is_litter
from station.progress import Progress, quietly


@dataclass(frozen=True)
class Arrival:
    name: str
    """With its folders and its zip, as the person knows it."""
    path: Path
    fault: str = ""
    """Why it cannot be opened."""

    @property
    def folders(self) -> Sequence[Path]:
        """Those that it came in, from the nearest. A zip counts as one."""
        return self.path.parents[: len(PurePosixPath(self.name).parents) - 1]

    @property
    def surroundings(self) -> Sequence[Path]:
        """Its folders, and the one in which it was given."""
        return self.path.parents[: len(self.folders) + 1]


@dataclass
class Arrivals:
    files: list[Arrival] = field(default_factory=list)
    litter: list[str] = field(default_factory=list)
    """The names of what file managers and spreadsheets leave about."""
    _names: dict[str, str] = field(default_factory=dict)
    _room: int = MOST_BYTES

    def without_folders(self, words: str) -> str:
        """Return the words with the files under their own names, and not under those of temporary folders."""
        for place in sorted(self._names, key=len, reverse=True):
            words = words.replace(place, self._names[place])
        return words

    def take(self, path: Path, scratch: Path, progress: Progress) -> None:
        if path.parent.name:
            self._names[f"{path.parent}{os.sep}"] = ""
        for each in self._listed(path, path.name):
            if each.path.suffix.lower() == ".zip" and not each.fault:
                progress(f"Unpacking {each.path.name}", 0, 0)
                self._unpack(each, scratch / str(len(self._names)) / each.path.stem.strip(". "))
            else:
                self.files.append(each)
            if len(self.files) > MOST_FILES:
                raise InputError(f"{path} brings more than {MOST_FILES:,} files. Give fewer at a time.")

    def _unpack(self, archive: Arrival, folder: Path) -> None:
        self._names[str(folder)] = archive.name
        try:
            self._room -= unpack(archive.path, folder, self._room)
        except FileError as error:
            self.files.append(Arrival(archive.name, archive.path, str(error)))
        else:
            self.files += self._listed(folder, archive.name)

    def _listed(self, path: Path, name: str, above: tuple[Path, ...] = ()) -> Iterator[Arrival]:
        if is_litter(path) or path.name == "__MACOSX":
            self.litter.append(name)
        elif path.is_dir() and (real := path.resolve()) not in above:
            for each in sorted(path.iterdir()):
                yield from self._listed(each, f"{name}/{each.name}", (*above, real))
        else:
            yield Arrival(name, path, "" if path.is_file() else f"{path} is a link that leads to no file. Mend it.")


def gather(paths: Sequence[Path], scratch: Path, progress: Progress = quietly) -> Arrivals:
    """Return every file in these files, folders and zips. The zips are unpacked into `scratch`."""
    arrivals = Arrivals()
    taken: dict[str, Path] = {}
    for path in dict.fromkeys(each.resolve() if each.name in ("", "..") else each.absolute() for each in paths):
        if not path.exists():
            raise FileError(f"{path} does not exist. Check the path.")
        if taken.setdefault(path.name, path) != path:
            raise InputError(f"{taken[path.name]} and {path} have one name. Give the folders that they are in.")
        arrivals.take(path, scratch, progress)
    return arrivals
