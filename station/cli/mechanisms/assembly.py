"""`station assembly predict` and `station assembly study`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option, Typer

from station.cli.output import AsJson, print_json, print_table, say, warn
from station.cli.progress import showing_progress

assembly_app = Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Predict or study any assembly of planes, pins, cones and balls."
)

File = Annotated[str, Argument(metavar="FILE", help="An assembly file, or the word lamp for the bundled example.")]

_FIGURES = {"radial_um": "radial offset, µm", "axial_um": "axial offset, µm", "tilt_arcsec": "tilt, arcsec"}


@assembly_app.command()
def predict(
    file: File,
    clouds: Annotated[Path, Argument(metavar="CLOUDS_DIR", help="PART.csv, as feature,x,y,z, for each scanned part.")],
    as_json: AsJson = False,
) -> None:
    """Predict how measured parts will sit."""
    from station.mechanisms.general.documents import predict_assembly

    with showing_progress() as progress:
        result = predict_assembly(file, clouds, progress=progress)
    warn(result["warnings"])
    if as_json:
        print_json(result)
        return
    say(f"{result['name']}: each figure ± its 95 % uncertainty", "bold")
    print_table(
        ("Report", "Offset x, y, z, µm", "Axial, µm", "Tilt toward x, y, z, arcsec"),
        (
            (each["name"], *(_stated(each[key]) for key in ("offset_um", "axial_um", "tilt_arcsec")))
            for each in result["reports"]
        ),
    )
    say()
    print_table(
        ("Contact", "At, mm", "Share of the force"),
        (
            (each["pair"], _numbers(each["point"], 2), "" if each["force"] is None else f"{each['force']:.2f}")
            for operation in result["operations"]
            for each in operation["contacts"]
        ),
    )
    if result["not_scanned"]:
        say(f"\nTaken from their tolerances: {', '.join(result['not_scanned'])}")


@assembly_app.command()
def study(
    file: File,
    samples: Annotated[int, Option(metavar="N", min=2, help="How many assemblies to imagine.")] = 1000,
    seed: Annotated[int, Option(metavar="N", min=0, help="The same seed gives the same result.")] = 0,
    jobs: Annotated[int | None, Option(metavar="N", min=1, help="Workers; every core if omitted.")] = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="A Dask cluster to work on.")] = None,
    objective: Annotated[str, Option(metavar="rest|best-fit", help="How a part finds its place.")] = "rest",
    precision_um: Annotated[float, Option(metavar="UM", help="How closely the mean offsets are wanted.")] = 0.5,
    as_json: AsJson = False,
) -> None:
    """Study an assembly's tolerances by Monte Carlo."""
    from station.mechanisms.general.documents import study_assembly

    with showing_progress() as progress:
        result = study_assembly(
            file,
            samples=samples,
            seed=seed,
            precision_um=precision_um,
            objective=objective,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress,
        )
    warn(result["warnings"])
    if as_json:
        print_json(result)
        return
    say(f"{result['name']}: {samples} trials, seed {seed}, objective {objective}", "bold")
    for report in result["reports"]:
        say(f"\n{report['name']}: {report['count']} went together", "bold")
        if report["samples_needed"]:
            print_table(
                ("", "Mean", "σ", "Least", "Most"),
                (
                    (label, *(f"{number:z.2f}" for number in report["figures"][key].values()))
                    for key, label in _FIGURES.items()
                ),
            )
            say(f"Mean offsets within {precision_um:g} µm (z = 3.09) take {report['samples_needed']} samples.")


def _numbers(value: float | list[float], decimals: int) -> str:
    return ", ".join(f"{number:z.{decimals}f}" for number in (value if isinstance(value, list) else [value]))


def _stated(figure: Mapping[str, Any] | None) -> str:
    return "no answer" if figure is None else f"{_numbers(figure['value'], 1)} ± {figure['uncertainty']:.1f}"
