"""`station fit`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from station.cli.output import AsJson, print_json, say, warn
from station.errors import InputError

_ROWS = (  # key, label, decimals, unit
    ("point", "point", 6, " mm"),
    ("direction", "direction", 9, ""),
    ("diameter_mm", "diameter", 6, " mm"),
    ("distance_mm", "to surface", 6, " mm"),
    ("apex_deg", "apex angle", 6, "°"),
    ("apex", "apex", 6, " mm"),
    ("form_um", "form", 3, " µm peak to valley"),
    ("rms_um", "residual", 3, " µm RMS"),
)


def fit(
    shape: Annotated[str, Argument(metavar="SHAPE", help="plane, circle, sphere, cylinder or cone.")],
    file: Annotated[Path, Argument(metavar="FILE", help="x y z text, a table, XYZIJK, GWS, QIF, PLY, PCD or STL.")],
    method: Annotated[
        str, Option(metavar="M", help="least-squares, minimum-zone, inscribed or circumscribed.")
    ] = "least-squares",
    set_id: Annotated[str | None, Option("--set", metavar="ID", help="A QIF point set, or a table's set-up.")] = None,
    feature: Annotated[str | None, Option(metavar="NAME", help="The feature to fit, of a CSV or QIF file.")] = None,
    inner: Annotated[bool, Option("--inner", help="Compensate ball centres for a bore.")] = False,
    outer: Annotated[bool, Option("--outer", help="Compensate ball centres for a shaft or a ball.")] = False,
    ball_radius: Annotated[
        float | None, Option(metavar="MM", help="The points are centres of a ball of this radius.")
    ] = None,
    unit: Annotated[str | None, Option(metavar="U", help="For a file that states none: mm, um, cm, m or in.")] = None,
    robust: Annotated[bool, Option("--robust", help="Drop outliers first; otherwise every point is used.")] = False,
    as_json: AsJson = False,
) -> None:
    """Fit a plane, circle, sphere, cylinder or cone to measured points."""
    from station.workflows.measuring.fitting import fit_file

    if inner and outer:
        raise InputError("--inner and --outer contradict each other. Give --inner for a bore, --outer for a shaft.")
    result = fit_file(
        shape.lower(),
        file,
        method=method.lower(),
        set_id=set_id,
        feature=feature,
        unit=unit,
        side="inner" if inner else "outer" if outer else None,
        ball_radius_mm=ball_radius,
        robust=robust,
    )
    warn(result.warnings)
    if as_json:
        print_json(result.figures())
    else:
        _print(result.figures(), robust=robust)


def _print(figures: Mapping[str, Any], *, robust: bool) -> None:
    dropped = f" ({figures['points_dropped']} dropped as outliers)" if robust else ""
    points = "ball centres, not compensated" if figures["of_ball_centres"] else "points"
    say(f"{figures['method'].capitalize()} {figures['shape']} of {figures['points_used']} {points}{dropped}", "bold")
    for key, label, decimals, unit in _ROWS:
        if (value := figures.get(key)) is not None:
            numbers = value if isinstance(value, list) else [value]
            say(f"  {label:<12}{'  '.join(f'{number:z.{decimals}f}' for number in numbers)}{unit}")
    if figures["ball_radius_mm"] and not figures["of_ball_centres"]:
        side = f", as an {figures['side']} feature" if figures["side"] else ""
        say(f"  {'compensated':<12}for a ball of radius {figures['ball_radius_mm']:.6f} mm{side}")
