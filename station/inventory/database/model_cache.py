"""Part models as bytes: JSON for their structure, and raw arrays. Reading them runs no code that they name."""

import inspect
import json
import zlib
from dataclasses import fields, is_dataclass
from functools import cache, cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

import numpy as np

import calibration
import station.design
import station.inventory
import station.pose as pose
import station.reading
import station.surfaces
import station.uncertainty
import station.units
from station.design import shapes
from station.design.parts import Part
from station.surfaces import machine_errors, model, real
from station.surfaces.form import defects, filtering, waves
from station.surfaces.form.coons import CoonsPatches
from station.surfaces.model import PartModel
from station.units import Array

SOURCES = (
    calibration,
    station.design,
    station.surfaces,
    station.inventory,
    pose,
    station.reading,
    station.uncertainty,
    station.units,
)
"""The code that makes a model. These are the imported modules, not paths, so that none can move unnoticed."""
_CLASSES = {
    name: kind
    for module in (pose, shapes, defects, filtering, machine_errors, model, real, waves)
    for name, kind in vars(module).items()
    if isinstance(kind, type) and is_dataclass(kind)
}


def source_files() -> list[Path]:
    """Return every source file of `SOURCES`, in a fixed order."""
    files: list[Path] = []
    for module in SOURCES:
        path = Path(inspect.getfile(module))
        files += sorted(path.parent.rglob("*.py"), key=Path.as_posix) if path.stem == "__init__" else [path]
    return files


@cache
def code_hash() -> str:
    """Return a hash of the code that makes a model, which is the same on Linux and on Windows."""
    digest = sha256()
    for path in source_files():
        digest.update(path.name.encode() + b"\0" + path.read_bytes().replace(b"\r\n", b"\n") + b"\0")
    return digest.hexdigest()


def recipe(part: Part) -> str:
    """A hash of all but the measurements that goes into a model of this part: its drawing, and the code."""
    return sha256(f"{code_hash()}{part!r}".encode()).hexdigest()


def model_key(part_recipe: str, stamp: str) -> str:
    return sha256(f"{part_recipe}{stamp}".encode()).hexdigest()


class _LatePatches(CoonsPatches):
    """The cubics take up to sixteen times the room of the nodes, so they wait until they are needed."""

    def __init__(self, nodes: Array, span: tuple[float, float]) -> None:
        self.nodes = nodes
        self.span = span

    @cached_property
    def _cubics(self) -> Array:
        return CoonsPatches(self.nodes, self.span)._cubics


def encode_model(made: PartModel) -> bytes:
    """Every object is `{kind: arguments}`. One that occurs again is given by its number, in order of completion."""
    arrays = bytearray()
    numbers = {id(made.part): 0}
    alive: list[object] = [made.part]  # an id stays unique only while its object lives

    def plain(value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if value is None or isinstance(value, str | int | float):
            return value
        if id(value) in numbers:
            return {"same": numbers[id(value)]}
        node = described(value)
        numbers[id(value)] = len(alive)
        alive.append(value)
        return node

    def described(value: Any) -> dict[str, Any]:
        if isinstance(value, np.ndarray):
            place = [value.dtype.str, value.shape, len(arrays), "F" if np.isfortran(value) else "C"]
            arrays.extend(value.tobytes("A"))
            return {"array": place}
        if isinstance(value, CoonsPatches):
            return {"patches": [plain(value.nodes), plain(value.span)]}
        if isinstance(value, dict):
            return {"dict": [[plain(key), plain(each)] for key, each in value.items()]}
        if type(value) in (tuple, list, frozenset):
            return {type(value).__name__: [plain(each) for each in value]}
        if _CLASSES.get(type(value).__name__) is type(value):
            return {type(value).__name__: [plain(getattr(value, each.name)) for each in fields(value)]}
        raise TypeError(f"a {type(value).__name__} cannot be cached")

    body = json.dumps(plain(made), separators=(",", ":")).encode() + b"\n" + arrays
    return zlib.crc32(body).to_bytes(4) + body


def decode_model(content: bytes, part: Part) -> PartModel | None:
    """None if the bytes are damaged."""
    if zlib.crc32(memoryview(content)[4:]).to_bytes(4) != content[:4]:
        return None
    start = content.find(b"\n", 4) + 1
    objects: list[Any] = [part]
    containers: dict[str, Any] = {"dict": dict, "tuple": tuple, "list": list, "frozenset": frozenset}

    def revive(node: dict[str, Any]) -> Any:
        ((kind, given),) = node.items()
        if kind == "same":
            return objects[given]
        if kind in containers:
            value = containers[kind](given)
        elif kind == "array":
            dtype, shape, offset, order = given
            if np.dtype(dtype).kind not in "fciub" or offset < 0:
                raise ValueError("not an array of numbers")
            value = np.ndarray(shape, dtype, content, start + offset, order=order).copy(order)
        else:
            value = (_LatePatches if kind == "patches" else _CLASSES[kind])(*given)
        objects.append(value)
        return value

    try:
        found = json.loads(content[4:start], object_hook=revive)
    except (ValueError, TypeError, LookupError):
        return None
    return found if isinstance(found, PartModel) else None
