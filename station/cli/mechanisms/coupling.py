"""`station coupling`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.designing.study import Seed
from station.cli.output import AsJson, print_json, print_table, say, warn, write_page
from station.cli.progress import showing_progress


def coupling(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The coupling file, or tertiary-mirror, the example.")],
    halves: Annotated[Path | None, typer.Option(metavar="FILE", help="Table of measured halves, to pair.")] = None,
    surface: Annotated[Path | None, typer.Option(metavar="FILE", help="Map of the mirror: x, y, z.")] = None,
    samples: Annotated[int, typer.Option(min=2, help="How many imagined pairs of halves.")] = 50_000,
    seed: Seed = 0,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write an offline report.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the forces, stiffness and accuracy of three balls in three vee grooves, and pair measured halves."""
    from station.mechanisms.coupling.documents import coupling_document
    from station.mechanisms.coupling.files import load_coupling
    from station.reports.coupling_words import sections

    drawn = load_coupling(file)
    with showing_progress() as progress:
        document = coupling_document(
            drawn, halves=halves, surface=surface, samples=samples, seed=seed, progress=progress
        )
    warn(document["warnings"])
    if report:
        from station.reports.coupling import coupling_report

        write_page(report, coupling_report(document))
    if as_json:
        print_json(document)
        return
    say(document["name"], "bold")
    for fault in document["faults"]:
        say(fault, "bold red")
    for section in sections(document):
        say(f"\n{section.title}", "bold")
        for line in section.lines:
            say(line)
        if section.rows:
            print_table(section.columns, section.rows)
