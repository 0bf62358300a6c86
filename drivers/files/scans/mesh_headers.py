"""What a PLY, PCD or STL file promises. Open3D pads a file that was cut short, so the promise is checked first."""

import re
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import FileError

_PLY_BYTES = {
    name: size
    for size, names in {
        1: "char uchar int8 uint8",
        2: "short ushort int16 uint16",
        4: "int uint int32 uint32 float float32",
        8: "double float64",
    }.items()
    for name in names.split()
}
_LONGEST_HEADER = 2**16
_BEST_COMPRESSION = 100  # LZF writes at most 264 bytes from 3


@dataclass(frozen=True)
class Promise:
    points: int | None
    """None for STL, whose triangles share their corners."""
    single: bool
    """Whether the coordinates are read as float32."""


def promise_of(path: Path, kind: str, content: bytes) -> Promise:
    try:
        return {"ply": _ply, "pcd": _pcd, "stl": _stl}[kind](content)
    except EOFError:
        raise FileError(f"{path} is cut short: it holds less than its header announces. Export it again.") from None
    except (ValueError, LookupError):
        raise FileError(f"{path} has no valid {kind.upper()} header with x, y and z. Export it again.") from None


def _header(content: bytes, last_line: bytes) -> tuple[list[list[str]], memoryview]:
    if not (end := re.search(rb"^" + last_line + rb"[^\n]*\n", content[:_LONGEST_HEADER], re.MULTILINE)):
        raise ValueError
    lines = content[: end.end()].decode("latin-1").split("\n")
    return [line.split() for line in lines if line.strip()], memoryview(content)[end.end() :]


def _count(word: str) -> int:
    if not word.isdecimal():
        raise ValueError
    return int(word)


def _require(whole: bool) -> None:
    if not whole:
        raise EOFError


def _check_text(body: memoryview, rows: int, numbers: int) -> None:
    """Every writer ends its last row, so a file that does not was cut inside a number."""
    lines = [line for line in bytes(body).split(b"\n")[:-1] if line.strip()]
    _require(len(lines) >= rows and sum(len(line.split()) for line in lines[:rows]) >= numbers)


def _ply(content: bytes) -> Promise:
    lines, body = _header(content, b"end_header")
    counts: dict[str, int] = {}
    sizes: dict[str, dict[str, int]] = {}
    element = ""
    for keyword, *words in lines:
        if keyword == "element":
            element = words[0]
            counts[element] = _count(words[1])
            sizes[element] = {}
        elif keyword == "property":
            sizes[element][words[-1]] = _PLY_BYTES[words[words[0] == "list"]]  # a list is at least its own length
    text = {words[0]: words[1:] for words in lines}["format"][0] == "ascii"
    if text:
        _check_text(body, sum(counts.values()), sum(count * len(sizes[name]) for name, count in counts.items()))
    else:
        _require(len(body) >= sum(count * sum(sizes[name].values()) for name, count in counts.items()))
    return Promise(counts["vertex"], min(sizes["vertex"][axis] for axis in "xyz") < 8)


def _pcd(content: bytes) -> Promise:
    lines, body = _header(content, b"DATA")
    entries = {keyword: words for keyword, *words in lines}
    fields = entries["FIELDS"]
    points = _count(entries["POINTS"][0])
    sizes = [_count(word) for word in entries["SIZE"]]
    repeats = [_count(word) for word in entries.get("COUNT", ["1"] * len(fields))]
    row = sum(size * repeat for size, repeat, _ in zip(sizes, repeats, fields, strict=True))
    axes = {(entries["TYPE"][at], sizes[at], repeats[at]) for at in map(fields.index, "xyz")}
    if axes not in ({("F", 4, 1)}, {("F", 8, 1)}) or 0 in (*sizes, *repeats):
        raise ValueError
    if entries["DATA"] == ["ascii"]:
        _check_text(body, points, points * sum(repeats))
    elif entries["DATA"] == ["binary"]:
        _require(len(body) >= points * row)
    elif entries["DATA"] == ["binary_compressed"]:
        packed, unpacked = (int.from_bytes(body[at : at + 4], "little") for at in (0, 4))
        _require(len(body) >= 8 + packed and points * row == unpacked <= _BEST_COMPRESSION * packed)
    else:
        raise ValueError
    return Promise(points, axes == {("F", 4, 1)})


def _stl(content: bytes) -> Promise:
    binary = len(content) == 84 + 50 * int.from_bytes(content[80:84], "little")
    _require(binary or (content.lstrip().startswith(b"solid") and b"endsolid" in content[-1024:]))
    return Promise(None, True)
