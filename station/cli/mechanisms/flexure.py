"""`station flexure`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from station.cli.output import AsJson, print_json, print_table, say, warn, write_page
from station.cli.progress import showing_progress


def flexure(
    file: Annotated[Path | None, typer.Argument(metavar="[FILE]", help="The stage; a bundled one by default.")] = None,
    samples: Annotated[int | None, typer.Option(min=2, help="Check by Monte Carlo, with so many stages.")] = None,
    seed: Annotated[int, typer.Option(min=0, help="The same seed gives the same result.")] = 0,
    blocks: Annotated[
        Path | None, typer.Option(metavar="TABLE", help="Pair measured blocks: serial, block, length.")
    ] = None,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write an offline report.")] = None,
    as_json: AsJson = False,
) -> None:
    """Find the parasitic motion and natural frequency of a leaf-spring stage, and which blocks to pair."""
    from station.mechanisms.flexure.documents import flexure_document

    with showing_progress() as progress:
        document = flexure_document(file, samples=samples, seed=seed, blocks=blocks, progress=progress)
    warn(document["warnings"])
    if report:
        from station.reports.flexure import flexure_report

        write_page(report, flexure_report(document))
    if as_json:
        print_json(document)
    else:
        _print_flexure(document)


def _print_flexure(found: Mapping[str, Any]) -> None:
    from station.reports.flexure_words import figure_table, findings, pairing_summary, pairing_table

    say(found["stage"], "bold")
    print_table(*figure_table(found))
    say()
    for finding in findings(found):
        say(finding)
    if "pairing" in found:
        say()
        print_table(*pairing_table(found["pairing"]))
        say(pairing_summary(found["pairing"]), "bold")
