"""`station import-lens`."""

from math import isfinite
from pathlib import Path
from typing import Annotated

import typer

from drivers.files.atomic import write_whole
from station.cli.output import AsJson, note, print_json, say
from station.errors import InputError


def import_lens(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A Zemax .zmx or CODE V .seq file.")],
    out: Annotated[Path | None, typer.Option(metavar="DESIGN", help="Write the design to this file.")] = None,
    glass: Annotated[
        list[str] | None, typer.Option(metavar="NAME=nd/Vd", help="What a glass of the file is. May be repeated.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace DESIGN if it exists.")] = False,
    as_json: AsJson = False,
) -> None:
    """Turn a lens file into a design to start from, with a proposed barrel, spacers and cells."""
    from station.workflows.designing import lens_import

    if out and out.exists():
        if file.exists() and out.samefile(file):
            raise InputError(f"{out} is the lens file itself. Give --out another name.")
        if not force:
            raise InputError(f"{out} exists. Give --out another name, or replace it with --force.")
    lens = lens_import.import_lens(file, dict(map(_name_and_glass, glass or ())))
    if out:
        write_whole(out, lens.design_text.encode())
        note(f"The design is in {out}. Its mounting, tolerances and limits are proposals.")
    if as_json:
        efl = lens.efl_mm if isfinite(lens.efl_mm) else None
        print_json({"efl_mm": efl, "left_out": list(lens.left_out), "design": lens.design_text})
        return
    say(f"Focal length: {lens.efl_mm:.7g} mm" if isfinite(lens.efl_mm) else "The lens is afocal.")
    for remark in lens.left_out:
        say(f"Left out: {remark}.")
    if not out:
        note("Add --out DESIGN to write the design.")


def _name_and_glass(written: str) -> tuple[str, str]:
    name, _, glass = (word.strip() for word in written.partition("="))
    if not name or not glass:
        raise InputError(f"--glass {written} is incomplete. Write it as NAME=nd/Vd, such as BK7=1.5168/64.17.")
    return name, glass
