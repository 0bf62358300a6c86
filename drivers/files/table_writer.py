"""CSV files that are whole or absent, and safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from math import isnan
from numbers import Real
from pathlib import Path

from drivers.files.atomic import write_whole
from drivers.files.tables.formulas import defuse


def table_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Numbers keep every digit, text is trimmed, None and NaN become blanks."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_cell, columns))
    writer.writerows([_cell(value) for value, _ in zip(row, columns, strict=True)] for row in rows)
    return text.getvalue().encode()


def write_table(path: str | Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_whole(path, table_bytes(columns, rows))


def _cell(value: object) -> str:
    if isinstance(value, Real):
        return "" if isnan(value) else str(value)
    return "" if value is None else defuse(str(value).strip().replace("\r\n", "\n").replace("\r", "\n"))
