"""`station clearance`."""

from typing import Annotated

import typer

from station.cli.output import AsJson, print_json, print_table, say, warn

Asymmetry = Annotated[float, typer.Option(metavar="ALPHA", help="Moves the mean size up by so many half bands.")]
Scatter = Annotated[float, typer.Option(metavar="K", help="The process's 3 sigma, in half bands.")]

_KINDS = {
    "clearance": "A clearance fit: parts within their bands always go together.",
    "transition": "A transition fit: about {:.2%} of pairs interfere (a negative clearance) and will not slide in.",
    "interference": "An interference fit: the shaft is larger than the hole, and must be pressed or shrunk in.",
}


def clearance(
    fit: Annotated[str, typer.Argument(metavar="FIT|HOLE", help='A fit such as "25 H7/g6", or the hole\'s size.')],
    shaft: Annotated[str | None, typer.Argument(help='After a hole: the shaft\'s size, like "24.98 +-0.005".')] = None,
    other_rim: Annotated[
        str | None, typer.Option(metavar="SIZE", help="A second rim in the same bore; by default, one like the shaft.")
    ] = None,
    hole_asymmetry: Asymmetry = 0.0,
    hole_scatter: Scatter = 1.0,
    shaft_asymmetry: Asymmetry = 0.0,
    shaft_scatter: Scatter = 1.0,
    as_json: AsJson = False,
) -> None:
    """Give a fit's probable clearance, and the decenter from building vertically or horizontally."""
    from station.workflows.designing.clearances import fit_clearance

    found = fit_clearance(fit, shaft, other_rim, (hole_asymmetry, hole_scatter), (shaft_asymmetry, shaft_scatter))
    warn(found.warnings)
    if as_json:
        print_json(found.to_dict())
        return
    span = "{:.2f} to {:.2f}".format
    say(_KINDS[found.kind].format(found.interfering))
    say(
        f"Clearance: mean {found.mean_um:.2f} µm, probably {span(*found.probable_um)}, "
        f"within limits of {span(*found.limits_um)}.\n"
    )
    vertical = found.decenter_um.vertical
    horizontal = found.decenter_um.horizontal
    if not vertical.between_rims:
        say("There is no play, so the fit adds no decenter.")
        return
    print_table(
        ["Built", "Off the bore's axis, µm", "Between two rims, µm"],
        [
            ["vertically", f"up to {vertical.from_bore:.2f}, any way", f"up to {vertical.between_rims:.2f}"],
            ["horizontally", f"{span(*horizontal.from_bore)}, downward", span(*horizontal.between_rims)],
        ],
    )
