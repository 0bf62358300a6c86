"""A design's revisions as an export's files, and back."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path, PureWindowsPath

from station.design.model import Design
from station.inventory.exports.record_tables import TABLES
from station.inventory.lot.tables import File
from station.inventory.lot.taken import LOT
from station.store import DesignRecord

DESIGN = "design.toml"
REVISIONS = "revisions"
HISTORY = "history.db"
OWN_NAMES = (DESIGN, LOT, REVISIONS, HISTORY, *TABLES)


def design_files(record: DesignRecord) -> Iterator[File]:
    """A table that the design names outside its own folder is brought in, and the design is made to name it there."""
    text = record.text
    for name, content in record.files.items():
        path = PureWindowsPath(name)  # which knows both kinds of separator and of root
        if path.anchor or ".." in path.parts or path.parts[0].lower() in OWN_NAMES:
            name = f"tables/{path.name}"
            written = r"""(sensitivities["']?\s*=\s*)("(?:[^"\\\n]|\\.)+"|'[^'\n]+')"""
            text = re.sub(written, r"\g<1>" + json.dumps(name, ensure_ascii=False).replace("\\", "\\\\"), text)
        yield name, content
    yield DESIGN, text.encode()


def named_files(design: Design, path: Path, warnings: list[str]) -> dict[str, bytes]:
    """Return the content of each file that the design at this path names."""
    if (name := design.drawing.optics.sensitivities) is None:
        return {}
    if not (table := path.parent / name).is_file():
        warnings.append(f"{table}, which the design names, is not there, so the design is stored without it.")
        return {}
    return {name: table.read_bytes()}


def is_export_of(record: DesignRecord, text: str, files: Mapping[str, bytes]) -> bool:
    """Return whether a design's text and files are what an export writes of this revision."""
    written = dict(design_files(record))
    return written.pop(DESIGN).decode().splitlines() == text.splitlines() and files.items() <= written.items()
