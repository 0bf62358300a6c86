"""Numbers as people write them: with a decimal point or a decimal comma, grouped or not."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from math import isfinite

_MINUS_SIGNS = str.maketrans("\u2212\u2013\u2010", "---")
_NOTATIONS = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|[1-9][0-9]{{0,2}}(?:[{group} '’][0-9]{{3}})+)(?:[{mark}][0-9]*)?|[{mark}][0-9]+)"
        r"(?:[eE][+-]?[0-9]+)?"
    )
    for mark, group in (".,", ",.")
}


def is_number(cell: str) -> bool:
    return bool(_readings(cell))


def decimal_marks(cells: Iterable[str]) -> frozenset[str]:
    """The marks that these cells prove to be decimal: `0,125` proves the comma, and `1,125` proves nothing."""
    return frozenset(mark for readings in map(_readings, cells) if len(readings) == 1 for mark in readings)


def notation(proven: frozenset[str], stated: str | None) -> dict[str, str]:
    """For each mark that a doubtful number such as `1,125` may hold, the decimal mark to read it with."""
    if stated:
        return {mark: mark if proven == {mark} else stated for mark in ".,"}
    return {",": ","} if proven == {","} else {".": "."}


def parse_number(cell: str, read_with: Mapping[str, str]) -> float:
    """A finite number, given the `notation` around it. A ValueError says what is wrong and the cure."""
    readings = _readings(cell)
    if not readings or not all(map(isfinite, readings.values())):
        raise ValueError("is not a finite number. Correct it, or delete the row.")
    if len(set(readings.values())) == 1:
        return next(iter(readings.values()))
    if mark := read_with.get("," if "," in unicodedata.normalize("NFKC", cell) else "."):
        return readings[mark]
    small, large = sorted(readings.values(), key=abs)
    raise ValueError(
        f"could be {small:g} or {large:g}. Say which mark is decimal, as `station --decimal comma …` or "
        "`--decimal point`, or write no thousands separators."
    )


def _readings(cell: str) -> dict[str, float]:
    """The cell's value under each decimal mark with which it is a number."""
    if not cell.isascii():
        if any(character.isdigit() and not character.isdecimal() for character in cell):
            return {}  # 10² is not 102
        cell = unicodedata.normalize("NFKC", cell).translate(_MINUS_SIGNS)
    return {
        mark: float(re.sub(rf"[^0-9eE+\-{mark}]", "", cell).replace(",", "."))
        for mark, notation in _NOTATIONS.items()
        if notation.fullmatch(cell.strip())
    }
