"""One mate, one kit, one part and the command line: python -m tests.benchmarks.speed"""

import subprocess
import sys
from functools import partial
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from station.acceptance.prediction import predict
from station.design.parsing import parse_design
from station.inventory.designs import example_text
from station.mating.contact import GAP, JACOBIAN, linearise
from station.mating.solver import mate
from station.mating.stack import AXIS, joint_pairs
from station.pose import Pose
from station.studies.probing import Scan, scan_part
from station.studies.simulator import Workshop, make_part
from station.surfaces.model import model_part
from station.units import UM
from tests.benchmarks.timing import report, seconds
from tests.conftest import SHARED
from tests.designs import PLANO_AND_MENISCUS, design_of, kit_of


def by_slsqp(pairs, start, size, *, exact_gradients):
    """A cell goes down onto its seat, and is then pushed to the bore; twice, as each moves the other a little."""
    pose = start
    for _ in range(2):
        for pair, free, gradient in (
            (pairs[0], [2, 3, 4], np.array([1.0, 0, 0])),
            (pairs[1], [0, 1], np.array([0, 1.0])),
        ):
            about = pose.translation

            def moved(x, pose=pose, free=free, about=about):
                motion = np.eye(6)[free].T @ x * UM
                return Pose.moved(motion[:3], motion[3:] / size, about) @ pose

            def rows(x, pair=pair, moved=moved, about=about):
                return linearise([pair], moved(x), about, size).rows

            constraint = {"type": "ineq", "fun": lambda x, rows=rows: rows(x)[:, GAP]}
            if exact_gradients:
                constraint["jac"] = lambda x, rows=rows, free=free: rows(x)[:, JACOBIAN][:, free]
            options = {"ftol": 1e-6, "eps": 1e-3}
            found = minimize(
                gradient.dot,
                0 * gradient,
                jac=lambda _, g=gradient: g,
                constraints=constraint,
                method="SLSQP",
                options=options,
            )
            pose = moved(found.x)
    return pose


def one_mate():
    design, random = parse_design(example_text("four-cell")), np.random.default_rng(0)
    kit = kit_of(design, {name: make_part(name, part, random, Workshop(4)) for name, part in design.parts.items()})
    scanned = {name: model_part(name, own.part, scan_part(own, random)) for name, own in kit.parts.items()}
    kit, start = kit_of(design, scanned), Pose.upright(0.01)

    def pairs(steps):
        return joint_pairs(design.joints[0], kit, Pose(), np.arange(steps) * 2 * np.pi / steps)

    def ours(own):
        return mate(own, start, -AXIS, at=0 * AXIS, push=np.array([0, -1.0, 0]), locked_axis=AXIS).world_from_part

    # The solver follows edges between their points. SLSQP cannot, and so needs more of them for the same answer.
    for steps, theirs, exact in ((kit.steps, 3600, False), (kit.steps, 3600, True), (540, 540, False)):
        own, other = pairs(steps), pairs(theirs)
        slsqp = partial(by_slsqp, other, start, 18.0, exact_gradients=exact)
        apart = np.abs(ours(own).apply(own[1].points) - slsqp().apply(own[1].points)).max() / UM
        words = f"SLSQP on {4 * theirs:,}{', given exact gradients' * exact}, which ends {apart:.2f} µm away"
        report(f"one mate on {4 * steps:,} points", seconds(partial(ours, own), 20), None, words, seconds(slsqp, 2))


def kit_and_part():
    design, random = design_of(PLANO_AND_MENISCUS), np.random.default_rng(0)
    true = {name: make_part(name, part, random, Workshop(3)) for name, part in design.parts.items()}
    kit = kit_of(design, {name: model_part(name, own.part, scan_part(own, random)) for name, own in true.items()})
    matrix, cloud = random.normal(size=(300, 300)), scan_part(true["S1"], random, Scan(400))
    baseline = "a 300 × 300 SVD", seconds(lambda: np.linalg.svd(matrix), 10)
    report("a five-part kit, with its uncertainty", seconds(lambda: predict(design, kit), 20), 0.025, *baseline)
    report(
        "modelling a part of 2,000 points",
        seconds(lambda: model_part("S", true["S1"].part, cloud), 20),
        0.05,
        *baseline,
    )


def command_line():
    def run(*command):
        return seconds(lambda: subprocess.run(command, check=True, capture_output=True), 3)

    station, baseline = (
        Path(sys.executable).with_name("station"),
        ("importing NumPy", run(sys.executable, "-c", "import numpy")),
    )
    report("`station --help`", run(station, "--help"), 0.5, *baseline)
    if (sample := SHARED / "samples/triplet").is_dir():
        took = run(station, "predict", sample / "design.toml", sample / "lot", "--kits", sample / "kits.csv")
        report("`station predict` on the sample triplet (72 parts, 24 kits)", took, 4, *baseline)


if __name__ == "__main__":
    one_mate()
    kit_and_part()
    command_line()
