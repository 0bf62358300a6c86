"""CSV files that are whole or absent, and safe to open in a spreadsheet."""

import csv
import os
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from math import isnan
from numbers import Real
from pathlib import Path
from uuid import uuid4

from drivers.errors import FileError
from drivers.files.formulas import defuse


def write_table(path: str | Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Numbers keep every digit, text is trimmed, None and NaN become blanks. A failure keeps the old file."""
    target = Path(path).resolve()
    if target.exists() and not target.is_file():
        raise FileError(f"{path} is a folder or a device. Give the path of a file to write.")
    draft = target.with_name(f".{uuid4().hex}.tmp")
    try:
        with draft.open("x", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, lineterminator="\n")
            writer.writerow(map(_cell, columns))
            writer.writerows([_cell(value) for value, _ in zip(row, columns, strict=True)] for row in rows)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise FileError(
            f"{path} cannot be written: {error.strerror}. "
            "Check that its folder exists and has room, and that no program has the file open."
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _cell(value: object) -> str:
    if isinstance(value, Real):
        return "" if isnan(value) else str(value)
    return "" if value is None else defuse(str(value).strip().replace("\r\n", "\n").replace("\r", "\n"))
