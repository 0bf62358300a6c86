"""Files that others have named, alone or in a zip, written into a folder that none of them can leave."""

import re
import zipfile
import zlib
from itertools import count
from pathlib import Path
from urllib.parse import quote

from drivers.errors import FileError
from drivers.files.limits import MOST_BYTES, MOST_FILES, MOST_PACKING_RATIO

_LONGEST_NAME = 240  # bytes
_DEEPEST = 12
_UNWRITABLE = re.compile(r'[\x00-\x1f<>:"|?*]|[ .]$|^(?=(?i:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)).')
_ALWAYS_UNPACKED = 50_000_000  # however well it is packed
_CHUNK = 2**20


def new_file(folder: Path, name: str) -> Path:
    """Return an empty file of that name, with its folders, inside `folder`. What Windows forbids is written as %XX.

    A name that is taken gets a numbered folder of its own, so that no file replaces another.
    """
    parts = [part for part in re.split(r"[/\\]", name.encode(errors="replace").decode()) if part not in ("", ".")]
    if ".." in parts:
        raise FileError(f"the name '{name}' leads out of its folder. Pack the files again, from the folder above them.")
    parts = [_UNWRITABLE.sub(lambda found: _escaped(found[0]), part) for part in parts]
    if not 0 < len(parts) <= _DEEPEST or any(len(part.encode()) > _LONGEST_NAME for part in parts):
        raise FileError(f"the name '{name[:80]}' is blank or too long, or lies too deep in folders. Rename the file.")
    for number in count(1):
        path = folder.joinpath(*[f"({number})"] * (number > 1), *parts)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.touch(exist_ok=False)
        except (FileExistsError, NotADirectoryError):
            continue
        break
    return path


def _escaped(character: str) -> str:
    return f"%{ord(character):02X}" if character.isascii() else quote(character)


def unpack(path: Path, folder: Path, room: int = MOST_BYTES) -> int:
    """Return how many bytes the zip's files take in `folder`, which is at most `room`. A link becomes a plain file."""
    try:
        with zipfile.ZipFile(path) as archive:
            entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
            size = sum(entry.file_size for entry in entries)  # zipfile reads no more than an entry states
            _check(entries, size, min(room, max(_ALWAYS_UNPACKED, MOST_PACKING_RATIO * path.stat().st_size)))
            for entry in entries:
                with archive.open(entry) as packed, new_file(folder, entry.filename).open("wb") as file:
                    while chunk := packed.read(_CHUNK):
                        file.write(chunk)
    except FileError as error:
        raise FileError(f"{path}: {error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, UnicodeError):
        raise FileError(f"{path} is not a zip, or is damaged or cut short. Pack or copy it again.") from None
    except NotImplementedError:
        raise FileError(f"{path} is packed in an unusual way. Unpack it, and give its folder.") from None
    return size


def _check(entries: list[zipfile.ZipInfo], size: int, room: int) -> None:
    if not entries:
        raise FileError("it holds no files. Pack it again.")
    if any(entry.flag_bits & 1 for entry in entries):
        raise FileError("it needs a password. Unpack it, and give its folder.")
    if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        raise NotImplementedError  # the other methods are unpacked without a bound on memory
    if len(entries) > MOST_FILES or size > room:
        raise FileError(
            f"it unpacks to {len(entries):,} files and {size / 1e6:,.0f} MB, and the most is {MOST_FILES:,} and "
            f"{room / 1e6:,.0f} MB. Give fewer files at a time."
        )
