"""The sheets of an .xlsx workbook as tab-separated text, one line a row."""

import io
import re
import warnings
from collections.abc import Iterator
from contextlib import closing
from itertools import zip_longest
from pathlib import Path
from typing import Any
from zipfile import ZipFile

from drivers.errors import FileError
from drivers.files.choices import chosen
from drivers.files.limits import MOST_PACKING_RATIO, MOST_UNPACKED_BYTES, MOST_WORKBOOK_CELLS
from drivers.files.table_writer import csv_text

UNCALCULATED = "<formula>"
"""Stands for a formula whose value was not saved. It is refused only in a column that is used."""

_PADDED = re.compile(r"0{2,}")
_LIKE_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
_CONTROL = re.compile(r"[\x00-\x1f]+")
_MOST_ROWS = 2**20  # of a sheet, in any spreadsheet


def read_sheets(path: Path, data: bytes) -> dict[str, str]:
    """By name: the sheet that the user chose, or else all that are neither hidden nor empty."""
    try:
        _check_archive(path, data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which do not bear on the values
            sheets = {name: text for name, text in _sheets(path, data) if text.strip()}
    except (FileError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, the XML parser and openpyxl share no base class
        raise FileError(
            f"{path} is a damaged or cut-short workbook, or declares XML entities ({type(error).__name__}). "
            "Save it again, as .xlsx or CSV."
        ) from None
    if not sheets:
        raise FileError(f"{path} is empty. Save it again or, if the sheet is another, run `station --sheet NAME …`.")
    return sheets


def _check_archive(path: Path, data: bytes) -> None:
    """zipfile unpacks no more than an entry declares, so the declared sizes bound the work."""
    with ZipFile(io.BytesIO(data)) as archive:
        if "xl/workbook.xml" not in archive.namelist():
            raise FileError(f"{path} is an archive, but no .xlsx workbook. Unpack it, or save it as .xlsx or CSV.")
        size = sum(entry.file_size for entry in archive.infolist())
    if size > min(MOST_UNPACKED_BYTES, MOST_PACKING_RATIO * len(data)):
        raise FileError(
            f"{path} unpacks to {size / 1e6:,.0f} MB, past the limit of {MOST_UNPACKED_BYTES / 1e6:,.0f} MB "
            f"or {MOST_PACKING_RATIO} times its size. Save the sheet as CSV."
        )


def _sheets(path: Path, data: bytes) -> Iterator[tuple[str, str]]:
    from openpyxl import load_workbook

    with (
        closing(load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)) as values,
        closing(load_workbook(io.BytesIO(data), read_only=True, keep_links=False)) as formulas,
    ):
        sheets = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
        if (wanted := chosen().sheet) and len(values.worksheets) > 1:
            sheets = [sheet for sheet in values.worksheets if sheet.title.casefold() == wanted.casefold()]
            if not sheets:
                raise FileError(f"{path} has no sheet '{wanted}'. Give --sheet one of: {', '.join(values.sheetnames)}.")
        for sheet in sheets:
            yield sheet.title, _sheet_text(path, sheet, formulas[sheet.title])


def _sheet_text(path: Path, values: Any, formulas: Any) -> str:
    values.reset_dimensions()  # some programs state a wrong size
    formulas.reset_dimensions()
    rows: list[list[str]] = []
    cells = width = 0
    for row, written in zip(values.iter_rows(), formulas.iter_rows(), strict=True):
        texts = [_cell_text(*pair) for pair in zip_longest(row, written)]
        while texts and not texts[-1]:
            texts.pop()
        rows.append(texts)
        cells = cells + len(row)
        width = max(width, len(texts))
        if max(cells, width * len(rows)) > MOST_WORKBOOK_CELLS or len(rows) > _MOST_ROWS:
            raise FileError(
                f"{path}, sheet '{values.title}' spans more than the limit of {MOST_WORKBOOK_CELLS:,} cells. "
                "Delete stray cells, or save it as CSV."
            )
    return csv_text((row and row + [""] * (width - len(row)) for row in rows), "\t")


def _cell_text(cell: Any, written: Any) -> str:
    value = cell.value
    if value is None:
        return UNCALCULATED if written.data_type == "f" and cell.data_type != "str" else ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 1e15:
        value = int(value)
    if isinstance(value, float):  # a fourth decimal keeps 1.234 from being read as thousands
        return f"{value!r}0" if _LIKE_THOUSANDS.fullmatch(repr(value)) else repr(value)
    if type(value) is int and _PADDED.fullmatch(cell.number_format or ""):
        return str(value).zfill(len(cell.number_format))  # 7 shown as 007
    return _CONTROL.sub(" ", str(value)).strip()
