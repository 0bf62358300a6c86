"""The serial that a file of points states: in a column, in a line of its heading, or as QIF has it."""

import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import FileError
from drivers.files.qif_document import read_document
from drivers.files.qif_values import word
from drivers.files.table import Table, header_names, read_table
from drivers.files.text import ZIP

_HEAD_BYTES = 8192
_HEAD_LINES = 100
_NUMBERED = r"(?:[ _]?(?:no\.?|nr\.?|number|id|#))?"
_SERIAL = rf"(?:(?:part|lens|workpiece)[ _]?)?(?:serial|s/n|sn|seriennummer){_NUMBERED}"
_COLUMN = re.compile(_SERIAL)
_LINE = re.compile(
    rf"""(?:[#/;*!"\s]|comment|obj_info)*(?:(?P<serial>{_SERIAL})|(?:part|lens|workpiece){_NUMBERED})"""
    r"""[\s:=,;"]+(?P<value>[^\t,;"]*[^\s,;"])[\s,;"]*""",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Stated:
    text: str
    as_serial: bool = True
    """False where it is given as the part, which may be its serial or its drawing's number."""


def stated_serials(path: Path) -> list[Stated]:
    """Return them. What is wrong with the file is left to the reader of its points to say."""
    with suppress(OSError, FileError), path.open("rb") as file:
        start = file.read(_HEAD_BYTES)
        head = start.replace(b"\0", b"").decode("utf-8", "ignore").lstrip("\ufeff \r\n")  # Latin text in any encoding
        if head.startswith("<"):
            parts = read_document(path, "mm").root.iter("ActualComponent")
            return [Stated(text) for text in dict.fromkeys(word(part, "SerialNumber") for part in parts) if text]
        may_have_column = start.startswith(ZIP) or _COLUMN.search(head.lower())
        if may_have_column and any(map(_COLUMN.fullmatch, _columns(path))):
            return [Stated(text) for text in serials_in(read_table(path, ("x", "y", "z")))]
        lines = (_LINE.fullmatch(line) for line in head.splitlines()[:_HEAD_LINES] if len(line) < 200)
        return list(dict.fromkeys(Stated(line["value"], bool(line["serial"])) for line in lines if line))
    return []


def _columns(path: Path) -> list[str]:
    with suppress(FileError):
        return header_names(path, ("x", "y", "z"))
    return []


def serials_in(table: Table) -> list[str]:
    """Return the serials in a table's column of them. One that only counts the points, as `SN` may, has none."""
    column = next(filter(_COLUMN.fullmatch, table.columns), None)
    serials = [text for text in table.labels(column)[0] if text] if column else []
    return [] if len(serials) > max(1, len(table) // 4) else serials
