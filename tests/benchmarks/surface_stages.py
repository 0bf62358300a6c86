"""What each stage of the surface pipeline contributes: python -m tests.benchmarks.surface_stages"""

from contextlib import ExitStack
from functools import partial
from unittest.mock import patch

import numpy as np
from joblib import Parallel, delayed

from station.studies.probing import Scan
from station.surfaces.form import defects, filtering, harmonics
from tests.accuracy import on_simulated
from tests.benchmarks.accuracy import DAMAGED, LOBED
from tests.defects import KINDS, surface_error_um
from tests.designs import PLANO_AND_MENISCUS, design_of

STAGES = {
    "dust": (filtering, "find_dust", lambda angle, *_: (np.zeros(len(angle), dtype=bool), False)),
    "low": (harmonics, "low_order_priors", lambda estimate, *_: np.full(len(estimate), 1e-4)),
    "further": (harmonics._Search, "_harmonic", lambda *_: (-1.0, None)),
    "spline": (defects.SplineTransform, "strongest", lambda *_: (0.0, None)),
    "db3": (filtering, "remaining_form", lambda *_: None),
}
ROWS = {
    "nothing": (),
    "dust removal": ("dust",),
    "low orders": ("low",),
    "further harmonics": ("further",),
    "spline wavelets": ("spline",),
    "db3 wavelets": ("db3",),
    "both wavelets": ("spline", "db3"),
}


def without(stages, measure):
    with ExitStack() as stack:
        for stage in stages:
            stack.enter_context(patch.object(*STAGES[stage]))
        return measure()


def surfaces():
    errors = [surface_error_um(kind) for kind in KINDS] + [surface_error_um("hairline", 60_000, rings=False, rims=3)]
    return [f"{error:.3f}" for error in errors]


def kits(workshop):
    found = on_simulated(design_of(PLANO_AND_MENISCUS, push=35), workshop, Scan(720), parts=30, kits=100)
    return [" / ".join(f"{value:.{digits}f}" for value, digits in zip(found.rms, (2, 1, 2), strict=True))]


if __name__ == "__main__":
    for heading, measures in (
        ([*KINDS, "hairline, 60,000 points"], [surfaces]),
        (["smooth parts", "damaged parts"], [partial(kits, LOBED), partial(kits, DAMAGED)]),
    ):
        print(f"\n| Left out | {' | '.join(heading)} |")
        for name, stages in ROWS.items():
            cells = Parallel(-1)(delayed(without)(stages, measure) for measure in measures)
            print(f"| {name} | {' | '.join(cell for some in cells for cell in some)} |", flush=True)
