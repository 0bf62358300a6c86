"""The history that comes with an export's lot: from its history.db or, where it has none, from its tables."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import count, takewhile
from pathlib import Path

from drivers.errors import FileError
from drivers.files.text import read_text
from station.design.parsing import parse_design
from station.errors import InputError
from station.inventory.exports.design_files import DESIGN, HISTORY, REVISIONS, named_files
from station.inventory.exports.record_tables import read_tables
from station.inventory.lot.taken import (
    FREE,
    LOT,
    PARTS,
    TAKEN,
    export_around,
    listed_states,
    taken_list,
    taken_parts,
    taken_words,
)
from station.store import Store, StoreError
from station.store.backup import private_copy
from station.store.designs import revision_hash
from station.store.entries import signed
from station.store.histories import Entry, History
from station.store.merging.twins import Merged

MOST_NAMED = 8


@dataclass(frozen=True)
class ExportedHistory:
    folder: Path
    history: History
    source: Store | None = None
    """Its history.db. Tables hold no measurements."""

    def restore(self, store: Store, warnings: list[str]) -> Merged:
        """Return what was new, once the history is in the store. Whatever is not as it was is added to `warnings`."""
        try:
            merged = store.add_history(self.history)
        except StoreError as error:
            raise type(error)(f"{self.folder} cannot go into {store.name}: {error}") from None
        warnings += _differences(merged)
        return merged


@contextmanager
def exported_history(lot: Path, design_name: str, who: str, warnings: list[str]) -> Iterator[ExportedHistory | None]:
    """Yield that of the export to which the lot belongs, if it is one of this design."""
    folder = (lot if lot.name == LOT else lot.resolve()).parent
    if (folder / HISTORY).is_file() and (folder / LOT).resolve() == lot.resolve():
        with private_copy(folder / HISTORY) as database, (source := Store(database)).snapshot():
            if design_name not in (each.name for each in source.designs()):
                yield None
            else:
                states = {each.serial: each.state for each in source.parts(design_name)}
                warnings += _unheeded(folder, states)
                yield ExportedHistory(folder, source.history(design_name), source)
    elif export_around(lot) and (folder / DESIGN).is_file():
        yield _from_tables(folder, design_name, signed(who), warnings)
    else:
        yield None


def check_none_freed(lot: Path, design_name: str, new_serials: Collection[str]) -> None:
    """Refuse an exported lot that comes without its history, if parts that were not free would become so."""
    if states := {serial: state for serial, state in taken_parts(lot).items() if serial in new_serials}:
        raise InputError(
            f"{taken_list(lot)}: some parts of this exported lot are not free ({taken_words(states)}), and no history "
            f"of '{design_name}' is beside it, so they would be freed. Import the whole export, with its own {DESIGN}. "
            "If they really are free, delete that file."
        )


def _unheeded(folder: Path, states: Mapping[str, str]) -> Iterator[str]:
    """Yield a warning on each table that gives parts other states than the history, as one that was edited does."""
    for path in (folder / PARTS, folder / LOT / TAKEN):
        with suppress(FileError):  # the history needs neither
            listed = listed_states(path) if path.is_file() else {}
            if others := [f"{serial} {state}" for serial, state in listed.items() if states.get(serial, FREE) != state]:
                yield (
                    f"{path} has {_some(others)}, which {HISTORY} does not. States come from the history: "
                    "change them in the store."
                )


def _from_tables(
    folder: Path, design_name: str, signature: Mapping[str, str], warnings: list[str]
) -> ExportedHistory | None:
    earlier = takewhile(Path.is_file, (folder / REVISIONS / str(number) / DESIGN for number in count(1)))
    paths = [*earlier, folder / DESIGN]
    revisions = [_revision(path, warnings) | {"number": n, **signature} for n, path in enumerate(paths, start=1)]
    if revisions[-1]["name"] != design_name:
        return None
    parts, kits = read_tables(folder, len(revisions), signature)
    warnings.append(
        f"{folder} has no {HISTORY}, so its kits and states come from its tables. These do not say who entered a "
        "measurement or a revision, or when: what is new is entered under your name."
    )
    return ExportedHistory(folder, History(design_name, revisions, parts, kits))


def _revision(path: Path, warnings: list[str]) -> Entry:
    text = read_text(path)
    design = parse_design(text, str(path))
    files = named_files(design, path, warnings)
    listed = [{"name": name, "content": content} for name, content in files.items()]
    return {"name": design.name, "text": text, "sha256": revision_hash(text, files), "files": listed}


def _differences(merged: Merged) -> Iterator[str]:
    if merged.renamed and merged.kits:
        names = [f"{old} is {new}" for old, new in merged.renamed.items()]
        yield f"The store has kits of its own, so the export's {_some(names)} here. Print their travellers again."
    if moved := [f"{old} is {new}" for old, new in merged.revisions.items() if old != new]:
        yield f"The store numbers the design's revisions in its own way: the export's {_some(moved)}."
    changes: dict[tuple[str, str], list[str]] = {}
    for serial, change in merged.changed.items():
        changes.setdefault(change, []).append(serial)
    for change, serials in changes.items():
        before, after = (state.replace("measured", "free") for state in change)
        yield f"By the export's records, these were {before} in the store and are now {after}: {_some(serials)}."


def _some(items: list[str]) -> str:
    more = len(items) - MOST_NAMED
    return ", ".join(items[:MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
