"""General assemblies: predicting one from measured clouds, and studying one by Monte Carlo."""

from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any, cast, get_args

import numpy as np

from station.design.sizes import Size
from station.errors import InputError, MeasurementError, suggestion
from station.inventory.designs import file_or_example
from station.inventory.lot.files import file_stem, read_cloud
from station.mating.solver import Seating
from station.mechanisms.general.drawing import Assembly, Report, full_pairs
from station.mechanisms.general.making import unit
from station.mechanisms.general.operations import Objective
from station.mechanisms.general.parsing import parse_assembly
from station.mechanisms.general.prediction import DRAWS, AssemblyPrediction, MeasuredPart, measure_part, predict, stated
from station.mechanisms.general.study import AssemblyTrials, figures, run_study, samples_needed
from station.progress import Progress
from station.units import ARCSEC, UM, Array

EXAMPLE = "lamp"
TROUBLES = {
    "interference": "does not fit",
    "unsupported": "is not supported against its force",
    "iteration limit": "does not settle",
}


def load_assembly(file: str | Path) -> Assembly:
    """Reads and checks an assembly file, or the bundled example of that name."""
    return parse_assembly(file_or_example(file, EXAMPLE), str(file))


def predict_assembly(
    file: str | Path, clouds: Path, *, draws: int = DRAWS, progress: Progress | None = None
) -> dict[str, Any]:
    """`clouds` holds `PART.csv` for each part that was scanned."""
    assembly = load_assembly(file)
    measured = _measure(assembly, clouds)
    result = predict(assembly, measured, draws=draws, progress=progress and partial(progress, "Assembling"))
    scanned = {name: surface for part in measured for name, surface in part.surfaces.items()}
    mating = dict.fromkeys(name for each in assembly.operation for pair in full_pairs(each) for name in pair)
    return {
        "name": assembly.name,
        "reports": [_stated(each, result.displacements[:, index]) for index, each in enumerate(assembly.report)],
        "operations": [
            {"move": name, **_seated(seating), "shares": _shares(result.stops[:, index])}
            for index, (name, seating) in enumerate(result.seatings.items())
        ],
        "scanned": [
            {"surface": name, "points": each.count, "dust": each.dust, "noise_um": each.noise_mm / UM}
            for name, each in scanned.items()
        ],
        "not_scanned": [name for name in mating if name not in scanned],
        "warnings": [*_scan_warnings(measured), *_seating_warnings(assembly, result)],
    }


def _measure(assembly: Assembly, folder: Path) -> list[MeasuredPart]:
    parts = {file_stem(part.name).lower(): part.name for part in assembly.part}
    paths = sorted(path for path in folder.iterdir() if path.suffix.lower() == ".csv")
    if not paths:
        raise InputError(f"{folder} holds no clouds. Give each scanned part a file, such as {next(iter(parts))}.csv.")
    measured = []
    for path in paths:
        if path.stem.lower() not in parts:
            raise InputError(f"{path}: there is no part '{path.stem}'. {suggestion(path.stem, parts)}")
        try:
            measured.append(measure_part(assembly, parts[path.stem.lower()], read_cloud(path)))
        except MeasurementError as error:
            raise MeasurementError(f"{path}: {error}") from None
    return measured


def _stated(report: Report, displacements: Array) -> dict[str, Any]:
    kept = displacements[np.isfinite(displacements[:, 0])]
    keys = ("offset_um", "axial_um", "tilt_arcsec")
    direction = unit(report.direction)
    if not len(kept):
        return {"name": report.name, **dict.fromkeys(keys)}
    axial = kept[:, :3] @ direction / UM
    vectors = kept[:, :3] / UM - np.outer(axial, direction), axial[:, None], kept[:, 3:] / ARCSEC
    return {"name": report.name} | {
        key: {"value": value.squeeze().tolist(), "uncertainty": uncertainty}
        for key, (value, uncertainty) in zip(keys, map(stated, vectors), strict=True)
    }


def _seated(seating: Seating) -> dict[str, Any]:
    return {
        "stop": seating.stop,
        "penetration_um": seating.penetration_mm / UM,
        "contacts": [
            {"pair": each.pair, "point": each.point.tolist(), "normal": each.normal.tolist(), "force": each.force}
            for each in seating.contacts
        ],
    }


def _shares(stops: Array) -> dict[str, float]:
    return {stop: float(np.mean(stops == stop)) for stop in ("converged", *TROUBLES)}


def _troubles(assembly: Assembly, stops: Array, of: str) -> Iterator[str]:
    for operation, own in zip(assembly.operation, stops.T, strict=True):
        for stop, words in TROUBLES.items():
            if count := int(np.sum(own == stop)):
                fate = "Its last pose is counted" if stop == "iteration limit" else "Those are left out of its figures"
                yield f"{operation.move} {words} in {count} of {len(own)} {of}. {fate}."


def _scan_warnings(measured: list[MeasuredPart]) -> Iterator[str]:
    for part in measured:
        if part.frame.scatter.shape[1] < 6:
            yield (
                f"{', '.join(part.surfaces)}: these do not fix the part's frame, so it is turned as little as can be "
                "from the cloud's own. Scan the part turned as it will be assembled, or scan another surface."
            )
        for name, surface in part.surfaces.items():
            if surface.burr_mm > UM:
                yield f"{name} has a burr {surface.burr_mm / UM:.1f} µm high. It is kept; deburr and scan again."
            if surface.dust > max(5, 0.03 * surface.count):
                yield f"{name} has {surface.dust} stray points of {surface.count}. Clean it and scan it again."


def _seating_warnings(assembly: Assembly, result: AssemblyPrediction) -> Iterator[str]:
    for operation in assembly.operation:
        name = operation.move
        seating = result.seatings[operation.move]
        if seating.stop == "interference":
            where = ", ".join(dict.fromkeys(contact.pair for contact in seating.contacts))
            yield f"{name} interferes by {seating.penetration_mm / UM:.1f} µm, touching at {where}."
        elif seating.stop == "unsupported":
            yield f"nothing stops {name} along its force. Check the force's direction and the pairs."
        elif seating.wedged:
            yield f"{name} wedges between its guides before it seats fully."
        elif seating.rocks:
            yield f"{name} rocks by {seating.rock_mm / UM:.1f} µm, which widens its uncertainty."
        if len(operation.force) > 1 or operation.spread:
            yield f"{name} has more than one force. Its figures cover them all, and its contacts are for the first."
    yield from _troubles(assembly, result.stops, "plausible assemblies")


def study_assembly(
    file: str | Path,
    *,
    samples: int = 1000,
    seed: int = 0,
    precision_um: float = 0.5,
    objective: str = "rest",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> dict[str, Any]:
    if objective not in get_args(Objective):
        raise InputError(f"there is no objective '{objective}'. {suggestion(objective, get_args(Objective))}")
    if samples < 2 or seed < 0 or not 1e-6 <= precision_um < np.inf:
        raise InputError("a study needs 2 samples or more, a seed of 0 or more, and a precision above zero.")
    assembly = load_assembly(file)
    trials = run_study(
        assembly,
        samples,
        seed,
        objective=cast(Objective, objective),
        jobs=jobs,
        scheduler=scheduler,
        progress=progress and partial(progress, "Assembling"),
    )
    return {
        "name": assembly.name,
        "samples": samples,
        "seed": seed,
        "objective": objective,
        "precision_um": precision_um,
        "reports": [_studied(assembly, trials, index, precision_um) for index in range(len(assembly.report))],
        "operations": [
            {"move": operation.move, "shares": _shares(trials.stops[:, index])}
            for index, operation in enumerate(assembly.operation)
        ],
        "warnings": list(_troubles(assembly, trials.stops, "trials")),
    }


def _summary(values: Mapping[str, Array], chosen: Array) -> dict[str, Any]:
    def statistics(each: Array) -> dict[str, float] | None:
        if len(each) < 2:
            return None
        return {"mean": each.mean(), "sigma": each.std(ddof=1), "min": each.min(), "max": each.max()}

    return {"count": int(chosen.sum()), "figures": {key: statistics(each[chosen]) for key, each in values.items()}}


def _studied(assembly: Assembly, trials: AssemblyTrials, index: int, precision_um: float) -> dict[str, Any]:
    report = assembly.report[index]
    values = figures(report, trials.displacements[:, index])
    fitted = np.isfinite(values["radial_um"])
    whole = _summary(values, fitted)
    sigmas = [each["sigma"] for key in ("radial_um", "axial_um") if (each := whole["figures"][key])]
    return {
        "name": report.name,
        **whole,
        "samples_needed": samples_needed(max(sigmas), precision_um) if sigmas else None,
        "by_case": [
            {"case": name, "entry": _entry_words(entry), **_summary(values, fitted & (drawn == number))}
            for (name, entries), drawn in zip(assembly.cases.items(), trials.cases.T, strict=True)
            for number, entry in enumerate(entries)
        ],
        "by_force": [
            {"move": operation.move, "force": list(force), **_summary(values, fitted & (drawn == number))}
            for operation, drawn in zip(assembly.operation, trials.forces.T, strict=True)
            if operation.move in (report.part, report.relative_to) and len(operation.force) > 1
            for number, force in enumerate(operation.force)
        ],
    }


def _entry_words(entry: Mapping[str, Size]) -> str:
    def words(size: Size) -> str:
        return f"{size.nominal:g}" + (f" {size.upper:+g}/{size.lower:+g}" if size.lower or size.upper else "")

    return ", ".join(f"{key} {words(size)}".strip() for key, size in entry.items())
