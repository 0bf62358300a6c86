"""CSV files that are whole or absent, and safe to open in a spreadsheet."""

import csv
import io
from collections.abc import Iterable, Sequence
from itertools import chain
from math import isnan
from numbers import Real
from pathlib import Path

from drivers.files.atomic import write_whole
from drivers.files.tables.formulas import defuse, pin


def csv_text(rows: Iterable[Iterable[str]], separator: str = ",") -> str:
    """Return these cells as they are, quoted where they need it."""
    text = io.StringIO()
    csv.writer(text, delimiter=separator, lineterminator="\n").writerows(rows)
    return text.getvalue()


def table_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]], *, pin_text: bool = False) -> bytes:
    """Return a CSV file. Numbers keep every digit, text is trimmed, None and NaN become blanks.

    With `pin_text`, text that a spreadsheet would make a number, a date or a truth value is written as `="007"`.
    """
    body = ([_cell(value, pin_text) for value, _ in zip(row, columns, strict=True)] for row in rows)
    return csv_text(chain([map(_cell, columns)], body)).encode()


def write_table(path: str | Path, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    write_whole(path, table_bytes(columns, rows))


def _cell(value: object, pin_text: bool = False) -> str:
    if isinstance(value, Real):
        return "" if isnan(value) else str(value)
    text = "" if value is None else str(value).strip().replace("\r\n", "\n").replace("\r", "\n")
    return pin(text) if pin_text else defuse(text)
