"""Monte Carlo over an assembly's tolerances, cases and forces."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import ceil

import numpy as np

from station.mechanisms.general.drawing import Assembly, Report
from station.mechanisms.general.making import draw_cases, make_surfaces, unit
from station.mechanisms.general.operations import Objective, assemble, displacement, draw_forces
from station.studies.batches import run_batches
from station.units import ARCSEC, UM, Array

BATCH = 20
Z = 3.09  # the normal quantile of 0.999


@dataclass(frozen=True, eq=False)
class AssemblyTrials:
    displacements: Array
    """`[trial, report, 6]`: offset and tilt vectors; NaN where the parts did not go together."""
    stops: Array
    forces: Array
    """`[trial, operation]`: how the solver stopped, and which direction was drawn."""
    cases: Array
    """`[trial, case]`: which entry was drawn."""


def samples_needed(sigma: float, precision: float, z: float = Z) -> int:
    """To know a mean within `precision`."""
    return max(ceil((z * sigma / precision) ** 2), 1)


def run_study(
    assembly: Assembly,
    count: int,
    seed: int = 0,
    *,
    objective: Objective = "rest",
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> AssemblyTrials:
    work = partial(_batch, assembly, objective)
    batches = run_batches(work, count, BATCH, seed, jobs=jobs, scheduler=scheduler, progress=progress)
    return AssemblyTrials(*(np.concatenate(column) for column in zip(*batches, strict=True)))


def _batch(assembly: Assembly, objective: Objective, random: np.random.Generator, rows: int) -> list[Array]:
    trials = []
    for own in random.spawn(rows):  # so that both objectives meet the same parts and forces
        cases = draw_cases(assembly, own)
        (chosen, forces) = draw_forces(assembly, own)
        seatings = assemble(assembly, make_surfaces(assembly, own, cases), forces, objective=objective, random=own)
        moved = [displacement(assembly, report, seatings) for report in assembly.report]
        trials.append((moved, [seating.stop for seating in seatings.values()], chosen, list(cases.values())))
    return [np.array(column) for column in zip(*trials, strict=True)]


def figures(report: Report, displacements: Array) -> dict[str, Array]:
    """The scalar figures of each trial, in the units that their names end in."""
    offset = displacements[:, :3] / UM
    direction = unit(report.direction)
    axial = offset @ direction
    return {
        "radial_um": np.linalg.norm(offset - np.outer(axial, direction), axis=1),
        "axial_um": axial,
        "tilt_arcsec": np.linalg.norm(displacements[:, 3:], axis=1) / ARCSEC,
        **{f"{axis}_um": offset[:, index] for index, axis in enumerate("xyz")},
        **{f"tilt_{axis}_arcsec": displacements[:, 3 + index] / ARCSEC for index, axis in enumerate("xyz")},
    }
