"""Q-DAS transfer files with keyed lines, in mm."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime

from drivers.files.results.dfq import (
    ATTRIBUTE,
    COUNT,
    NAME,
    NUMBER,
    PART_NAME,
    PART_NUMBER,
    SERIAL,
    TIME,
    TIME_FORMAT,
    UNIT,
    VALUE,
)

_DECIMALS = 2022
_NOMINAL = 2101
_LOWER = 2110
_UPPER = 2111


@dataclass(frozen=True)
class ReadingSeries:
    """The readings of one characteristic, each as serial, value and ISO 8601 time, which may be blank."""

    name: str
    nominal_mm: float | None
    limits_mm: tuple[float, float] | None
    readings: Sequence[tuple[str, float, str]]
    unit: str = "mm"
    """Blank for a refractive index."""


def dfq_bytes(title: str, parts: Mapping[str, Sequence[ReadingSeries]]) -> bytes:
    """ASCII or, if a name needs more, UTF-8 with a byte-order mark."""
    lines = [f"K{COUNT:04} {sum(map(len, parts.values()))}"]
    index = 0
    values: list[str] = []
    for place, (part, all_series) in enumerate(parts.items(), 1):
        lines += _lines(place, {PART_NUMBER: part, PART_NAME: f"{title}: {part}"})
        for number, series in enumerate(all_series, 1):
            index += 1
            described = {
                NUMBER: str(number),
                NAME: series.name,
                _DECIMALS: "4" if series.unit else "6",
                _NOMINAL: series.nominal_mm,
            }
            limits = dict(zip((_LOWER, _UPPER), series.limits_mm or (), strict=False))
            lines += _lines(index, {**described, **limits, UNIT: series.unit})
            for serial, value, time in series.readings:
                values += _lines(index, {VALUE: value, ATTRIBUTE: "0", TIME: _time(time), SERIAL: serial})
    text = "".join(f"{line}\r\n" for line in (*lines, *values))
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _lines(index: int, fields: Mapping[int, object]) -> Iterator[str]:
    for key, value in fields.items():
        text = value if value is None or isinstance(value, str) else f"{value:.7f}"
        if text:
            yield f"K{key:04}/{index} {''.join(each if each.isprintable() else ' ' for each in text)}"


def _time(written: str) -> str:
    with suppress(ValueError):
        return datetime.fromisoformat(written).strftime(TIME_FORMAT)
    return ""
