"""A million stacks, and optical yield against Optiland's Monte Carlo: python -m tests.benchmarks.studies"""

import time
import tracemalloc

import numpy as np

from station.design.parsing import parse_design
from station.inventory.designs import example_text
from station.optics.aberrations import bundles, image_z, measure_rays
from station.optics.prescription import prescription_of
from station.optics.trace import placed_surfaces
from station.studies.monte_carlo import run_monte_carlo
from station.workflows.designing.studying import trials_of
from tests.benchmarks.timing import report, seconds
from tests.designs import PLANO_AND_MENISCUS, design_of
from tests.optiland_trace import posed_optic, trace_surfaces

TRIALS = 400


def a_million():
    trials = trials_of(design_of(PLANO_AND_MENISCUS), None)
    draws = seconds(lambda: np.random.default_rng(0).standard_normal(10**7), 3)
    took = seconds(lambda: run_monte_carlo(trials, 10**6, 0, 0), 2)
    report("a million five-part stacks", took, 5, "ten million normal numbers", draws)
    for count in (10**5, 10**6):
        tracemalloc.start()
        run_monte_carlo(trials, count, 0, 0, jobs=1)
        print(f"Peak memory for {count:,} stacks: {tracemalloc.get_traced_memory()[1] / 1e6:.0f} MB")
        tracemalloc.stop()


def by_optiland(prescription, errors):
    """Optiland's own Monte Carlo, made to take these poses. Returns each trial's aberrations, and the time."""
    from optiland.optimization.operand import operand_registry
    from optiland.tolerancing.core import Tolerancing
    from optiland.tolerancing.monte_carlo import MonteCarlo
    from optiland.tolerancing.perturbation import BaseSampler

    class Replay(BaseSampler):
        def __init__(self, values):
            self.size, self._values = len(values), iter(values)

        def sample(self):
            return float(next(self._values))

    found = []

    def traced(optic):
        rays = trace_surfaces(optic.surfaces.surfaces[1:], prescription, bundles(prescription))
        found.append(measure_rays(rays, image_z(prescription))[0])
        return abs(found[-1][0])

    operand_registry.register("station_coma", traced, overwrite=True)
    optic = posed_optic(prescription, 0 * errors[0])
    tolerancing, (vertices, axes) = Tolerancing(optic), placed_surfaces(prescription, errors)
    tolerancing.add_operand("station_coma", {"optic": optic}, target=0)
    for n in range(len(prescription.surfaces)):
        turns = -np.arcsin(axes[:, n, 1]), np.arctan2(axes[:, n, 0], axes[:, n, 2])
        for kind, values in (("decenter", vertices[:, n].T), ("tilt", turns)):
            for axis, own in zip("xyz", values, strict=False):
                tolerancing.add_perturbation(kind, Replay(own), surface_number=n + 1, axis=axis)
    traced(optic)
    start = time.perf_counter()
    MonteCarlo(tolerancing).run(len(errors))
    return np.array(found[-len(errors) :]) - found[0], time.perf_counter() - start


def optical_yield():
    design = parse_design(example_text("four-cell").replace("form_um = 5", "").replace("despace_um = 40", ""))
    trials = trials_of(design, None)
    figures, _ = trials.stacks(np.random.default_rng(0), TRIALS)
    traced, took = by_optiland(prescription_of(design), figures.surfaces)
    theirs, ours = (
        trials.criteria.within(values).mean() for values in (traced[:, :3], trials.criteria.values(figures))
    )
    print(f"Optical yield of the same {TRIALS} stacks: {ours:.2%} here, {theirs:.2%} by Optiland")
    own = seconds(lambda: run_monte_carlo(trials, 200_000, 0, 0, jobs=1), 2) / 200_000
    report("one trial of optical yield, seating included", own, None, "one of Optiland's", took / TRIALS)


if __name__ == "__main__":
    a_million()
    optical_yield()
