"""Single values from a Q-DAS transfer file, on keyed lines, keyless lines or both."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from math import isfinite
from pathlib import Path

from drivers.errors import FileError
from drivers.files.results.result import Result
from drivers.files.text import Decoded

COUNT = 100
PART_NUMBER = 1001
PART_NAME = 1002
NUMBER = 2001
NAME = 2002
UNIT = 2142
VALUE = 1
ATTRIBUTE = 2
TIME = 4
SERIAL = 14
TIME_FORMAT = "%d.%m.%Y/%H:%M:%S"
_NEXT_CHARACTERISTIC = "\x0f"
_NEXT_FIELD = "\x14"
SEPARATORS = _NEXT_CHARACTERISTIC + _NEXT_FIELD

_KEYED = re.compile(r"K([0-9]{4})(?:/([0-9]{1,9})((?:/[0-9]+)*))?(?:\s(.*))?")
_NUMERAL = re.compile(r"[+-]?(?:[0-9]++[.,]?[0-9]*+|[.,][0-9]++)(?:[eE][+-]?[0-9]+)?")
_EMPTY = "255"

Fields = dict[int, str]


@dataclass
class _Content:
    announced: str = ""
    part: int = 1
    parts: dict[int, Fields] = field(default_factory=dict)
    characteristics: dict[int, tuple[int, Fields]] = field(default_factory=dict)
    """Each with the index of its part."""
    values: list[tuple[str, int, Fields]] = field(default_factory=list)
    latest: dict[int, Fields] = field(default_factory=dict)

    def put(self, place: str, key: int, index: int, text: str) -> None:
        if key == COUNT:
            self.announced = text
        elif 1000 <= key < 2000:
            self.part = index
            self.parts.setdefault(index, {})[key] = text
        elif 2000 <= key < 3000:
            self.characteristics.setdefault(index, (self.part, {}))[1][key] = text
        elif key == VALUE:
            self.latest[index] = {VALUE: text}
            self.values.append((place, index, self.latest[index]))
        elif key in (ATTRIBUTE, TIME, SERIAL):
            if index not in self.latest:
                raise FileError(f"{place}: K{key:04}/{index} comes before any value. Export the file again.")
            self.latest[index][key] = text


def read_dfq(path: Path, decoded: Decoded) -> list[Result]:
    content = _Content()
    lines = decoded.text.split("\n")
    _check_end(path, lines)
    for number, line in enumerate(lines, 1):
        if line := line.strip():
            _take(content, f"{path}, line {number}", line)
    if content.announced and content.announced.lstrip("0") != str(len(content.characteristics)):
        raise FileError(
            f"{path} announces {content.announced} characteristics (K0100), but describes "
            f"{len(content.characteristics)}. If it was cut short, export it again."
        )
    results = [_result(content, *each) for each in content.values if each[2].get(ATTRIBUTE) != _EMPTY]
    for result in results:
        for name in (*result.names, *result.part, result.serial):
            decoded.check_name(result.place, name)
    return results


def _take(content: _Content, place: str, line: str) -> None:
    if keyed := _KEYED.fullmatch(line):
        key = int(keyed[1])
        index = int(keyed[2] or 1)
        if index and not keyed[3]:
            for each, text in enumerate((keyed[4] or "").split(_NEXT_CHARACTERISTIC), index):
                content.put(place, key, each, text.strip())
        elif key in (VALUE, ATTRIBUTE):
            raise FileError(f"{place}: the index of '{line[:40]}' is not supported. Export one index for each value.")
        return
    groups = line.split(_NEXT_CHARACTERISTIC)
    if len(content.parts) > 1 and len(groups) < len(content.characteristics):
        raise FileError(f"{place}: it is unclear which part these values are of. Export one file for each part.")
    for index, group in enumerate(groups, 1):
        for key, text in zip((VALUE, ATTRIBUTE, TIME), group.split(_NEXT_FIELD) if group else (), strict=False):
            content.put(place, key, index, text.strip())


def _result(content: _Content, place: str, index: int, fields: Fields) -> Result:
    if index not in content.characteristics:
        raise FileError(f"{place}: characteristic {index} has a value but no K2001 or K2002. Export the file whole.")
    part, described = content.characteristics[index]
    value = None
    text = fields[VALUE]
    is_valid = text and not fields.get(ATTRIBUTE, "").strip("0")
    if is_valid and not (_NUMERAL.fullmatch(text) and isfinite(value := float(text.replace(",", ".")))):
        raise FileError(f"{place}: '{text[:40]}' is neither a finite number nor a K field. Export the file again.")
    names = _given(described, NAME, NUMBER) or (str(index),)
    kind = _given(content.parts.get(part, {}), PART_NUMBER, PART_NAME)
    return Result(place, names, value, described.get(UNIT, ""), fields.get(SERIAL, ""), kind, _time(fields))


def _given(fields: Fields, *keys: int) -> tuple[str, ...]:
    return tuple(filter(None, map(fields.get, keys)))


def _time(fields: Fields) -> str:
    """In ISO 8601 if the date has points. Any other order is kept as written."""
    with suppress(ValueError):
        return datetime.strptime(fields.get(TIME, ""), TIME_FORMAT).isoformat()
    return fields.get(TIME, "")


def _check_end(path: Path, lines: Sequence[str]) -> None:
    """A last value or serial with no line break after it must be as long as the one of its kind before it."""

    def kind(line: str) -> str:
        return line.partition(" ")[0] if line.startswith("K") else ""

    last = lines[-1].strip()
    if last and (not kind(last) or last.startswith((f"K{VALUE:04}", f"K{SERIAL:04}"))):
        before = next((line for line in reversed(lines[:-1]) if line.strip() and kind(line) == kind(last)), None)
        if before is None or len(last) < len(before.strip()):
            raise FileError(
                f"{path}, line {len(lines)}: the file seems cut short. "
                "Export it again or, if the line is whole, end it with a line break."
            )
