"""`station new` and `station doctor`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from station.cli.output import AsJson, note, print_json, print_table, say
from station.errors import InputError

STARTERS = {"design.toml": "starter", "bench.toml": "starter-bench"}


def new(
    folder: Annotated[Path, typer.Argument(metavar="[DIR]", help="Where to write them.")] = Path(),
    as_json: AsJson = False,
) -> None:
    """Write a commented design file and bench file to start from."""
    from drivers.files.atomic import write_whole
    from station.inventory.designs import example_text

    paths = {folder / name: example for name, example in STARTERS.items()}
    if taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]} exists, and is not overwritten. Give another folder.")
    folder.mkdir(parents=True, exist_ok=True)
    for path, example in paths.items():
        write_whole(path, example_text(example).encode())
    design, bench = paths
    if as_json:
        print_json({"design": str(design), "bench": str(bench)})
        return
    say(f"Wrote {design} and {bench}. Change them into your own, and then try:")
    say(f"  station study {design}       the yield that the drawing gives")
    say(f"  station simulate {design}    instruments to practise on")


def doctor(
    bench: Annotated[Path | None, typer.Option(metavar="FILE", help="Check this bench's gauges too.")] = None,
    db: Annotated[str | None, typer.Option("--db", metavar="DB", help="Check this store too.")] = None,
    as_json: AsJson = False,
) -> None:
    """Check the libraries, the serial ports, and any bench and store."""
    from station.workflows.measuring import doctor

    note("Loading each library …")
    findings = list(doctor.check_libraries())
    if not any(each.state == "fault" for each in findings):
        findings += [
            *doctor.check_ports(),
            *(doctor.check_bench(bench) if bench else ()),
            *(doctor.check_store(db) if db else ()),
        ]
    faults = sum(each.state == "fault" for each in findings)
    if as_json:
        print_json({"findings": [asdict(each) for each in findings], "faults": faults})
    else:
        print_table(["", "State", ""], [[each.subject, each.state, each.words] for each in findings])
        warned = ", ".join(each.subject for each in findings if each.state == "warning")
        sound = f"No faults, but see the warning on: {warned}." if warned else "Nothing needs mending."
        say(f"\n{faults} to mend." if faults else f"\n{sound}", "bold")
