"""`station msa` and `station capability`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from station.cli.output import AsJson, print_json, print_table, say, warn
from station.errors import InputError

if TYPE_CHECKING:
    from calibration.capability import Capability
    from calibration.gauge_rr import GaugeRR
    from calibration.type_one import TypeOneStudy

Column = Annotated[str | None, typer.Option(metavar="NAME", help="The column of readings, if it is not 'value'.")]

_CAPABILITY_COLUMNS = ("count", "outside", "mean mm", "σ within µm", "Cp", "Cpk", "Pp", "Ppk")


def msa(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Table of part, operator, value; for type 1, of value.")],
    reference: Annotated[
        float | None, typer.Option(metavar="MM", help="The master's size, for a type-1 study.")
    ] = None,
    tolerance: Annotated[float | None, typer.Option(metavar="MM", help="The upper limit minus the lower.")] = None,
    column: Column = None,
    as_json: AsJson = False,
) -> None:
    """Judge a gauge by a gauge R&R or a type-1 study."""
    from calibration.gauge_rr import GaugeRR
    from station.workflows.measuring.gauge_studies import study_gauge

    study = study_gauge(file, column=column, reference_mm=reference, tolerance_mm=tolerance)
    warn(study.remarks)
    if as_json:
        print_json(asdict(study))
    elif isinstance(study, GaugeRR):
        _print_gauge_rr(study)
    else:
        _print_type_one(study)


def capability(
    file: Annotated[Path, typer.Argument(metavar="DESIGN|FILE", help="The design file, or a table of sizes.")],
    lot: Annotated[Path | None, typer.Argument(metavar="[LOT]", help="The lot folder, after a design.")] = None,
    lower: Annotated[float | None, typer.Option(metavar="MM", help="The lower limit, for a table.")] = None,
    upper: Annotated[float | None, typer.Option(metavar="MM", help="The upper limit, for a table.")] = None,
    first: Annotated[int | None, typer.Option(metavar="N", min=1, help="Use the first N subgroups, or rows.")] = None,
    column: Column = None,
    as_json: AsJson = False,
) -> None:
    """Give Cp and Cpk of each gauged size in a lot, or of the sizes in a table."""
    from station.workflows.measuring.gauge_studies import file_capability

    if lot is not None:
        if (lower, upper, first, column) != (None, None, None, None):
            raise InputError("--lower, --upper, --first and --column are for a table. A lot's limits are its design's.")
        _capability_of_lot(file, lot, as_json)
        return
    if lower is None and upper is None:
        raise InputError("give a design and a lot folder, or a table with --lower, --upper or both.")
    result = file_capability(file, lower_mm=lower, upper_mm=upper, column=column, first=first)
    warn(result.remarks)
    if as_json:
        print_json(asdict(result))
    else:
        print_table(_CAPABILITY_COLUMNS, [_capability_cells(result)])
        say(f"σ within is from the mean {result.method}.")


def _capability_of_lot(design: Path, lot: Path, as_json: bool) -> None:
    from station.inventory.designs import load_design
    from station.inventory.lot.folder import read_lot
    from station.workflows.measuring.gauge_studies import lot_capability

    found = lot_capability(read_lot(load_design(design), lot))
    warn(found.warnings)
    if as_json:
        sizes = [{"part": part, "characteristic": key, **asdict(size)} for (part, key), size in found.sizes.items()]
        print_json({"sizes": sizes, "warnings": found.warnings})
    else:
        rows = [(*names, *_capability_cells(size)) for names, size in found.sizes.items()]
        print_table(("part", "size", *_CAPABILITY_COLUMNS), rows)
        say("σ within is from the mean moving range, in the lot's order.")


def _capability_cells(size: "Capability") -> tuple[str, ...]:
    indices = ("" if index is None else f"{index:.2f}" for index in (size.cp, size.cpk, size.pp, size.ppk))
    return (str(size.count), str(size.outside), f"{size.mean_mm:.5f}", f"{size.sigma_within_mm * 1e3:.2f}", *indices)


def _print_gauge_rr(study: "GaugeRR") -> None:
    say(f"Parts × operators × trials: {study.parts} × {study.operators} × {study.trials}")
    total = study.sigmas_mm["total"]
    rows = [
        (name.replace("grr", "gauge R&R"), f"{sigma:.5f}", f"{100 * sigma / total:.1f}")
        for name, sigma in study.sigmas_mm.items()
    ]
    print_table(("source", "σ mm", "% of total"), rows)
    if study.interaction_p_value is not None:
        fate = "pooled with repeatability" if study.interaction_pooled else "kept"
        say(f"The interaction of part and operator is {fate} (p = {study.interaction_p_value:.3f}).")
    share = "" if study.tolerance_percent is None else f" and {study.tolerance_percent:.1f} % of the tolerance"
    say(f"Gauge R&R is {study.grr_percent:.1f} % of the total variation{share}: {study.verdict}.", "bold")
    say(f"Distinct categories: {study.ndc}")


def _print_type_one(study: "TypeOneStudy") -> None:
    say(f"{study.count} readings: mean {study.mean_mm:.5f} mm, σ {study.sigma_mm * 1e3:.2f} µm")
    finding = "significant" if study.biased else "not significant"
    say(f"Bias {study.bias_mm * 1e3:+.2f} µm: {finding} (t = {study.t:.2f}, p = {study.p_value:.3f})")
    say(f"Cg {study.cg:.2f}, Cgk {study.cgk:.2f}: {study.verdict}.", "bold")
