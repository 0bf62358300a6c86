"""From the text of an assembly file to an assembly whose names all resolve and whose surfaces can meet."""

from collections.abc import Collection, Iterable

from pydantic import ValidationError

from station.design.parsing import explain, parse_toml
from station.design.sizes import Size
from station.errors import DesignError, suggestion
from station.mechanisms.general.contact_pairs import check_meeting
from station.mechanisms.general.drawing import Assembly, AssemblySurface, full_pairs, part_of
from station.mechanisms.general.making import make_surfaces


def parse_assembly(text: str, source: str = "assembly") -> Assembly:
    """`source` names the text in error messages."""
    tables = parse_toml(text, source)
    written = tables.get("format")
    if isinstance(written, int) and written > 1:
        raise DesignError(f"{source}: this is a format {written} file, and this station reads format 1. Upgrade it.")
    if "stack" in tables:
        raise DesignError(f"{source}: this is a lens design. Give it to `station predict` or `station study`.")
    try:
        assembly = Assembly.model_validate(tables)
        _check_names(assembly)
        for name, surface in assembly.surfaces.items():
            _check_sizes(assembly, name, surface)
        _check_operations(assembly)
    except ValidationError as error:
        raise DesignError(explain(error, tables, source)) from None
    except DesignError as error:
        raise DesignError(f"{source}: {error}") from None
    return assembly


def _known(place: str, kind: str, name: str, known: Collection[str]) -> None:
    if name not in known:
        cure = suggestion(name, known) if known else "Write a size, or add it to [cases]."
        raise DesignError(f"{place}: there is no {kind} '{name}'. {cure}")


def _distinct(kind: str, names: Iterable[str]) -> None:
    lowered = [name.lower() for name in names]
    for name in lowered:
        if lowered.count(name) > 1:
            raise DesignError(f"two {kind} are named '{name}'. Rename one.")


def _check_names(assembly: Assembly) -> None:
    parts = [part.name for part in assembly.part]
    _distinct("parts", parts)
    _distinct("reports", (report.name for report in assembly.report))
    for part in assembly.part:
        if "." in part.name:
            raise DesignError(f"{part.name}: a part's name cannot hold a full stop. Rename it.")
        _distinct(f"surfaces of {part.name}", (surface.name for surface in part.surface))
    for name, entries in assembly.cases.items():
        if any(entry.keys() != entries[0].keys() for entry in entries):
            raise DesignError(f"cases, {name}: give every entry the same keys.")
    for report in assembly.report:
        for name in (report.part, report.relative_to):
            _known(f"report {report.name}", "part", name, parts)


def _check_sizes(assembly: Assembly, name: str, surface: AssemblySurface) -> None:
    choices = assembly.choices
    for value in surface.values:
        if isinstance(value, str):
            _known(name, "case", value, choices)
    widest = 360.0 if surface.shape == "sphere" else 179.0
    for key, least, most in (("diameter", surface.hole or 0.0, None), ("length", 0.0, None), ("angle", 0.0, widest)):
        written: Size | str | None = getattr(surface, key)
        for size in [] if written is None else choices[written] if isinstance(written, str) else [written]:
            if size.nominal + size.lower <= least or (most and size.nominal + size.upper > most):
                bounds = f"greater than {least:g}" + (f" and at most {most:g}" if most else "")
                raise DesignError(f"{name}, {key}: it must be {bounds} over its whole band.")


def _check_operations(assembly: Assembly) -> None:
    surfaces = make_surfaces(assembly)
    moves = [operation.move for operation in assembly.operation]
    for index, operation in enumerate(assembly.operation):
        place = f"operation {index + 1}"
        _known(place, "part", operation.move, [part.name for part in assembly.part])
        if operation.move in moves[:index]:
            raise DesignError(f"{place}: {operation.move} is already in place. Give all its pairs in one operation.")
        own_names = [name.partition(".")[2] for name in surfaces if part_of(name) == operation.move]
        for (short, _), (own, other) in zip(operation.pairs, full_pairs(operation), strict=True):
            _known(place, f"surface of {operation.move} named", short, own_names)
            _known(place, "surface", other, surfaces)
            if part_of(other) in moves[index:]:
                raise DesignError(f"{place}: {other} is not yet in place. Mate with parts that are fixed by now.")
            try:
                check_meeting(surfaces[own], surfaces[other])
            except DesignError as error:
                raise DesignError(f"{place}: {own} and {other} {error}") from None
