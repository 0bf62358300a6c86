"""Which design the files are matched to: one that came with them, or the store's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from drivers.errors import FileError
from drivers.files.text import read_text
from station.design.parsing import parse_design
from station.errors import InputError
from station.store import DesignRecord, Store
from station.workflows.designing.design_drafts import Draft, check_draft
from station.workflows.intake.arrivals import Arrival
from station.workflows.intake.matches import Corrections, Match, State, left_out, listed

DESIGN_FILE = "design.toml"


@dataclass
class ChosenDesign:
    name: str = ""
    record: DesignRecord | None = None
    """The store's latest revision of it."""
    draft: Draft | None = None
    """Where it is new to the store, or a new revision."""
    path: Path | None = None
    """Its file, where that came with the others and may be used."""
    matches: list[Match] = field(default_factory=list)
    trouble: str = ""


def choose_design(
    files: Sequence[Arrival], corrections: Corrections, store: Store, in_use: str | None, *, may_load: bool
) -> ChosenDesign:
    """Return it. `in_use` is the name of the design for files that bring none."""
    chosen = ChosenDesign()
    offered = []
    for file in filter(_is_design, files):
        if file.name in corrections and corrections[file.name].left_out:
            chosen.matches.append(left_out(file.name, "design"))
        else:
            offered.append(file)
    meant = [file for file in offered if file.path.name.lower() == DESIGN_FILE] or offered
    if len({file.path.read_bytes() for file in meant}) > 1:
        chosen.matches += [Match(file.name, "design", "unmatched", "It is one of several.") for file in meant]
        chosen.trouble = f"There are several designs: {listed([file.name for file in meant])}. Leave out all but one."
    elif meant:
        _offer(chosen, meant[0], files, store, may_load)
        meant = meant[:1]
    elif store.designs():
        chosen.record = store.design(in_use)
        chosen.name = chosen.record.name
    else:
        cure = f"Give its {DESIGN_FILE} with the files." if may_load else "An engineer must load one first."
        chosen.trouble = f"The store has no design, and none came with these files. {cure}"
    others = (file for file in offered if file not in meant)
    chosen.matches += [Match(file.name, "design", "unused", f"{meant[0].name} is the design.") for file in others]
    return chosen


def _is_design(file: Arrival) -> bool:
    if file.fault or file.path.suffix.lower() != ".toml":
        return False
    with suppress(InputError, FileError):
        return file.path.name.lower() == DESIGN_FILE or bool(parse_design(read_text(file.path), file.name))
    return False


def _offer(chosen: ChosenDesign, file: Arrival, files: Sequence[Arrival], store: Store, may_load: bool) -> None:
    table = None
    warnings: tuple[str, ...] = ()
    try:
        text = read_text(file.path)
        design = parse_design(text, file.name)
        if named := design.drawing.optics.sensitivities:  # it is looked for only among the files that were given
            place = (file.path.parent / named.replace("\\", "/")).resolve()
            table = next(
                (each for each in files if each.path.name == place.name and each.path.resolve() == place), None
            )
        content = table.path.read_bytes() if table else None
        latest = next((each for each in store.designs() if each.name == design.name), None)
        same = _same_revision(store, latest, text, content) if latest else 0
        if may_load and not same:
            chosen.draft = check_draft(text, file.name, content)
            warnings = chosen.draft.remarks
    except (InputError, FileError) as error:
        chosen.matches.append(Match(file.name, "design", "unmatched", str(error)))
        chosen.trouble = (
            f"{file.name} cannot be used. Mend it, or leave it out to match the files to the store's design."
        )
        return
    chosen.record = latest
    chosen.name = design.name if latest or may_load else ""
    chosen.path = file.path if same or may_load else None
    state: State = "stored" if same else "new" if may_load else "unmatched"
    if latest and same:
        later = f" The later {latest.revision} stays in use." * (same != latest.revision)
        words = f"{design.name}, revision {same}.{later}"
    elif latest and may_load:
        words = f"{design.name}, as revision {latest.revision + 1}."
        warnings = ("It differs from the revision in use. Open kits will be judged by it.", *warnings)
    elif latest:
        words = f"Only an engineer can load a new revision. The files are matched to revision {latest.revision}."
    elif may_load:
        words = f"{design.name}, a new design."
    else:
        words = "Only an engineer can load a design."
        chosen.trouble = (
            f"These files are for {design.name}, which is not in the store. An engineer must load it first."
        )
    chosen.matches.append(Match(file.name, "design", state, words, warnings=warnings))
    if table:
        chosen.matches.append(Match(table.name, "options", state, f"The sensitivities that {file.name} names."))


def _same_revision(store: Store, latest: DesignRecord, text: str, table: bytes | None) -> int:
    """Return the number of the revision that has this content; 0 if none has."""
    for number in range(latest.revision, 0, -1):
        record = store.design(latest.name, number)
        if record.text == text and (table is None or table in record.files.values()):
            return number
    return 0
