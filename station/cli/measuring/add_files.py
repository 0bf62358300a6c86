"""`station add-files`."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, replace
from fnmatch import fnmatchcase
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from station.cli.output import AsJson, note, print_json, print_table, say, warn
from station.cli.progress import showing_progress
from station.cli.sources import DesignName
from station.errors import InputError

if TYPE_CHECKING:
    from station.workflows.intake.matches import Correction, Review


def add_files(
    paths: Annotated[list[Path], Argument(metavar="PATH...", help="Lot folders, zips, scans, readings, a design.")],
    db: Annotated[str, Option("--db", metavar="DB", help="An SQLite file's path, or a PostgreSQL URL.")],
    design_name: DesignName = None,
    serial: Annotated[list[str] | None, Option(metavar="FILE=SERIAL", help="Whose these files are.")] = None,
    part: Annotated[list[str] | None, Option(metavar="FILE=PART", help="Which part their new serials are.")] = None,
    leave_out: Annotated[list[str] | None, Option(metavar="FILE", help="Do not store these files.")] = None,
    new_serials: Annotated[
        bool, Option("--new-serials", help="A scan that gives no serial of a known form is named for a new one.")
    ] = False,
    yes: Annotated[bool, Option("--yes", help="Store the files that are new. Without it, only show them.")] = False,
    who: Annotated[str | None, Option(metavar="NAME", help="For the record; by default, the login.")] = None,
    as_json: AsJson = False,
) -> None:
    """Match many files to their serials, show how, and with --yes store them as one change."""
    from station.inventory.database.inventory import login_name
    from station.store import NoStore, open_store
    from station.workflows.intake.arrivals import gather
    from station.workflows.intake.intake import Intake
    from station.workflows.intake.whole_lots import whole_lots

    with TemporaryDirectory(prefix="station-") as scratch, showing_progress() as progress:
        arrivals = gather(paths, Path(scratch), progress)
        names = [file.name for file in arrivals.files] + [lot.name for lot in whole_lots(arrivals.files)]
        corrections = _corrections(names, serial or (), part or (), leave_out or ())
        try:
            store = open_store(db, create=yes)
        except NoStore:
            note(f"There is no store at {db}. --yes makes one.")
            store = open_store(Path(scratch, "empty.db"), create=True)
        with store:
            intake = Intake(store, arrivals, Path(scratch), design_name, corrections=corrections)
            review = intake.accept_proposed(progress) if new_serials else intake.review(progress)
            wanted = yes and review.counts["new"] and not review.trouble
            stored = intake.keep(review, who or login_name(), progress) if wanted else None
    if not as_json:
        _show(review)
    if review.trouble:
        raise InputError(review.trouble)
    warn(review.remarks)
    for each in review.matches:
        warn(f"{each.file}: {words.removeprefix(f'{each.file}: ')}" for words in each.warnings)
    warn(f"{each.file} is not stored. {each.words}" for each in review.matches if yes and each.state == "unmatched")
    warn(stored.warnings if stored else ())
    if as_json:
        files = [asdict(each) for each in review.matches]
        print_json(
            {"design": review.design, "files": files, "counts": review.counts, "stored": stored and asdict(stored)}
        )
    elif stored:
        say(stored.words, "bold")
    else:
        say(
            "Nothing is stored yet. If these matches are right, add --yes."
            if review.counts["new"]
            else "Nothing is new."
        )


def _corrections(
    names: Sequence[str], serials: Sequence[str], parts: Sequence[str], left_out: Sequence[str]
) -> dict[str, "Correction"]:
    from station.workflows.intake.matches import Correction

    corrections: dict[str, Correction] = {}
    for name, serial in _pairs(names, serials, "--serial"):
        corrections[name] = Correction(serial)
    for name, part in _pairs(names, parts, "--part"):
        corrections[name] = replace(corrections.get(name, Correction()), part=part)
    for pattern in left_out:
        corrections |= dict.fromkeys(_named(names, pattern), Correction(left_out=True))
    return corrections


def _pairs(names: Sequence[str], texts: Sequence[str], flag: str) -> Iterator[tuple[str, str]]:
    for text in texts:
        pattern, _, value = text.rpartition("=")
        if not (pattern and value):
            raise InputError(f"'{text}' does not say which file. Write it as in {flag} scan.csv={flag[2:].upper()}.")
        yield from ((name, value) for name in _named(names, pattern))


def _named(names: Sequence[str], pattern: str) -> list[str]:
    """Return the files whose names end so. `*` stands for any text."""
    ending = pattern.replace("\\", "/").replace("[", "[[]").removeprefix("./")
    if found := [name for name in names if fnmatchcase(f"/{name}", f"*/{ending}")]:
        return found
    raise InputError(f"none of the files is '{pattern}'. Give its name as the list shows it.")


def _show(review: "Review") -> None:
    from station.workflows.intake.matches import STATE_WORDS

    rows = ((each.file, STATE_WORDS[each.state], each.whose, each.words) for each in review.matches)
    print_table(("file", "state", "serial (part)", "how, or why not"), rows)
    say(" ".join(f"{STATE_WORDS[state]}: {count}." for state, count in review.counts.items() if count))
