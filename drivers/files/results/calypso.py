"""Zeiss Calypso's table of characteristics, `…_chr.txt`."""

from math import isnan, nan
from pathlib import Path

from drivers.errors import FileError
from drivers.files.results.result import Result
from drivers.files.table import header_names, read_table

_REQUIRED = ("id", "actual")
_OPTIONAL = ("planid", "partnb", "unit")


def is_calypso(path: Path) -> bool:
    return bool(header_names(path, _REQUIRED))


def read_calypso(path: Path) -> list[Result]:
    table = read_table(path, _REQUIRED, _OPTIONAL, ragged=True)
    if table.text(table.columns[0])[-1].upper() != "END":
        raise FileError(f"{table.place(-1)}: the last line is not END, so the file seems cut short. Export it again.")
    names, plans, serials, units = map(table.text, ("id", *_OPTIONAL))
    values = table.numbers("actual", nan).tolist()
    common = "" if all(units[:-1]) else table.unit("actual") or _unit_beside(path)
    return [
        Result(table.place(row), (name,), None if isnan(value) else value, unit or common, serial, (plan,))
        for row, (name, plan, serial, unit, value) in enumerate(zip(names, plans, serials, units, values, strict=True))
        if name and name.upper() != "END"
    ]


def _unit_beside(path: Path) -> str:
    """From the `…_hdr.txt` of the same run."""
    run, found, ending = path.name.rpartition("_chr")
    header = path.with_name(f"{run}_hdr{ending}")
    if not (found and header.is_file() and header_names(header, ["lengthunit"])):
        return ""
    return read_table(header, ["lengthunit"], ragged=True).text("lengthunit")[0]
