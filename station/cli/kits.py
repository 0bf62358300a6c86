"""`station predict` and `station pair`."""

from pathlib import Path
from typing import Annotated

import typer

from station.cli.kit_text import print_kit, print_pairing, print_tally
from station.cli.output import AsJson, note, print_json, say, warn
from station.cli.progress import showing_progress

DesignFile = Annotated[Path, typer.Argument(metavar="DESIGN", help="The design file.")]
LotFolder = Annotated[Path, typer.Argument(metavar="LOT", help="The folder of readings.csv and clouds/.")]


def predict(
    design: DesignFile,
    lot: LotFolder,
    kits: Annotated[Path, typer.Option(metavar="FILE", help="Table of kit, part, serial, clock_deg.")],
    export: Annotated[Path | None, typer.Option(metavar="DIR", help="Write each posed kit as a Zemax file.")] = None,
    as_json: AsJson = False,
) -> None:
    """Predict how each lens of the given kits will sit."""
    from station.bench.designs import load_design
    from station.bench.documents import predictions_document
    from station.bench.kits import read_kits
    from station.bench.lots import read_lot
    from station.bench.planning import export_kits, predict_kits, warnings_about

    stock = read_lot(load_design(design), lot)
    lists = read_kits(kits, stock)
    with showing_progress() as progress:
        predictions = predict_kits(stock, lists, progress)
    document = predictions_document(predictions, warnings_about(stock, (each for kit in lists for each in kit.serials)))
    warn(document["warnings"])
    if export:
        export_kits(predictions, export)
        note(f"The posed kits are in {export}.")
    if as_json:
        print_json(document)
        return
    for kit in document["kits"]:
        print_kit(kit)
    print_tally(document["kits"])
    say("± is the distance within which the true value lies 95 times in 100. x points to the barrel's mark.")


def pair(
    design: DesignFile,
    lot: LotFolder,
    out: Annotated[Path | None, typer.Option(metavar="KITS.csv", help="Write the kits to this file.")] = None,
    clock_step: Annotated[float, typer.Option(metavar="DEG", help="The steps in which parts turn; 0 for none.")] = 30,
    report: Annotated[Path | None, typer.Option(metavar="FILE.html", help="Write an offline report.")] = None,
    as_json: AsJson = False,
) -> None:
    """Choose which parts go together, and how to turn each, so that the most kits pass."""
    from station.bench.designs import load_design
    from station.bench.documents import pairing_document
    from station.bench.kits import PickList, write_kits
    from station.bench.lots import read_lot
    from station.bench.planning import plan_kits, warnings_about

    stock = read_lot(load_design(design), lot)
    with showing_progress() as progress:
        pairing = plan_kits(stock, step_deg=clock_step, progress=progress)
    document = pairing_document(pairing, warnings_about(stock, stock.part_of))
    warn(document["warnings"])
    if out:
        write_kits(out, (PickList.of(kit.kit) for kit in pairing.kits))
        note(f"The kits are in {out}.")
    if report:
        from station.reports.pairing import pairing_report

        report.write_text(pairing_report(stock.design, pairing), encoding="utf-8")
        note(f"The report is in {report}.")
    if as_json:
        print_json(document)
    else:
        print_pairing(document)
