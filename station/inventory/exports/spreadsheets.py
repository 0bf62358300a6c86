"""Tables whose text stays text in a spreadsheet, and that `read_table` reads back as they were."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from drivers.files.tables.formulas import defuse

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+"
_CONVERTED = re.compile(rf"true|false|(?=.*\d)(?:[\d\s.,:/%$€£()+\-e]|[ap]m|{_MONTH})+", re.IGNORECASE)
LONGEST_CONVERTED = 255  # a spreadsheet's limit on text in a formula


def spreadsheet_bytes(columns: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """Text that would become a number, a date or a truth value is written as `="007"`; a formula, as `'=A1`."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([_text(cell) if isinstance(cell, str) else cell for cell in row] for row in rows)
    return text.getvalue().encode()


def _text(cell: str) -> str:
    cell = cell.strip().replace("\r\n", "\n").replace("\r", "\n")
    return f'="{cell}"' if len(cell) <= LONGEST_CONVERTED and _CONVERTED.fullmatch(cell) else defuse(cell)
