"""`station sensitivities` and `station compensators`."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

from station.cli.output import AsJson, note, print_json, print_table, say
from station.errors import InputError

MOTIONS = {"per_um": "µm of decenter", "per_arcsec": "arcsec of tilt", "per_um_despace": "µm of despace"}


def sensitivities(
    design: Annotated[Path, typer.Argument(metavar="DESIGN", help="The design file.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write them as a table.")] = None,
    as_json: AsJson = False,
) -> None:
    """Trace how each element's decenter, tilt and despace change the image."""
    from station.inventory.designs import load_design
    from station.units import ARCSEC, UM
    from station.workflows.building.files.sensitivities import write_response
    from station.workflows.building.optics import cached_trace, optics_of

    drawing = load_design(design)
    response = cached_trace(drawing) if drawing.drawing.optics.entrance_pupil else optics_of(drawing).needed()
    if out:
        write_response(out, drawing.elements, response)
        note(f"The table is in {out}.")
    per_unit = response.per_element * [[UM], [ARCSEC], [UM]]
    elements: list[dict[str, Any]] = [
        {"name": name}
        | {
            key: {
                each: float(f"{value:.6g}")
                for each, value, vector in zip(response.names, values, response.vector, strict=True)
                if vector == (key != "per_um_despace")
            }
            for key, values in zip(MOTIONS, own, strict=True)
        }
        for name, own in zip(drawing.elements, per_unit, strict=True)
    ]
    if as_json:
        print_json({"elements": elements})
        return
    for key, motion in MOTIONS.items():
        if names := list(elements[0][key]):
            say(f"µm of aberration per {motion}", "bold")
            rows = [[element["name"], *(f"{value:+.4g}" for value in element[key].values())] for element in elements]
            print_table(["Element", *names], rows)
            say()
    say("Wavefront terms are RMS; boresight and focus are motions of the image. A negative one is against the error.")


def compensators(
    design: Annotated[Path | None, typer.Argument(metavar="[DESIGN]", help="The design file.")] = None,
    sensitivities: Annotated[Path | None, typer.Option(metavar="FILE", help="A table, in place of a trace.")] = None,
    as_json: AsJson = False,
) -> None:
    """Rank the elements that are worth making adjustable."""
    from station.inventory.designs import load_design
    from station.workflows.building.files.sensitivities import read_sensitivities
    from station.workflows.building.optics import compensators_of, compensators_of_table

    if design:
        ranked = compensators_of(load_design(design), sensitivities)
    elif sensitivities:
        ranked = compensators_of_table(read_sensitivities(sensitivities))
    else:
        raise InputError("give a DESIGN, or --sensitivities FILE.")
    if as_json:
        print_json({"compensators": [asdict(each) | {"score": each.score} for each in ranked]})
        return
    rows = [
        [
            name,
            each.element,
            ", ".join(f"{value:+.3g}" for value in each.per_um.values()),
            f"{each.authority:.0%}",
            f"{each.purity:.0%}",
            f"{each.score:.2f}",
        ]
        for name in dict.fromkeys(each.corrects for each in ranked)
        for each in [each for each in ranked if each.corrects == name][:3]
    ]
    print_table(["To correct", "Shift", "µm per µm", "Authority", "Purity", "Score"], rows)
    say("\nAuthority is against the strongest element. Purity is how little else it disturbs. Score is their product.")
