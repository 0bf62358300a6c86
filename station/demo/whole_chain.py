"""The whole chain on a bundled design and simulated parts."""

import shutil
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from station.acceptance.prediction import Prediction
from station.demo.measured_lot import measure_simulated_lot
from station.demo.parts import true_outcome
from station.demo.practice import rms_error
from station.demo.world import Conditions, World
from station.errors import InputError
from station.inventory.designs import copy_example, load_design
from station.inventory.lot.folder import read_lot
from station.pairing.plan import Pairing
from station.progress import Progress
from station.workflows.building.aligning import Aligner
from station.workflows.building.kits import write_kits
from station.workflows.building.optics import optics_of
from station.workflows.building.planning import plan_kits
from station.workflows.results.advice import Advice
from station.workflows.results.kits import ByError
from station.workflows.results.picks import PickList

KITS = 12
COMA_UM = 0.006  # the design limits only the geometry; this is what the kit with the most coma is aligned to
CONDITIONS = Conditions(gauge_bias_um=2, ball_error_um=1.5, part_c=22)
OUTPUTS = ("design.toml", "bench.toml", "calibrations", "lot", "kits.csv", "report.html")
STAMP = ".station-demo"


@dataclass(frozen=True, eq=False)
class Demo:
    folder: Path
    pairing: Pairing
    aligned: Prediction
    advice: Advice
    rms_error: ByError[float]
    """Of the predictions against the simulator's truth."""
    truly_within: int


def run_demo(folder: Path, seed: int, progress: Progress) -> Demo:
    """Leaves the design, the lot and the kits in `folder`, for the other commands to be tried on."""
    clashes = [name for name in OUTPUTS if (folder / name).exists()]
    if clashes and not (folder / STAMP).exists():
        raise InputError(f"{folder} already holds {clashes[0]}, which the demo would overwrite. Choose another --out.")
    folder.mkdir(parents=True, exist_ok=True)
    (folder / STAMP).touch()
    design = load_design(copy_example("objective", folder))
    for name in ("lot", "calibrations"):  # of an earlier demo
        shutil.rmtree(folder / name, ignore_errors=True)
    parts = measure_simulated_lot(World(design, CONDITIONS, seed), folder, KITS, progress=progress)
    pairing = plan_kits(read_lot(design, folder / "lot"), progress=progress)
    kits = [PickList.of(prediction.kit) for prediction in pairing.kits]
    write_kits(folder / "kits.csv", kits)
    optics = optics_of(design)
    coma = np.array(optics.needed().names) == "coma"
    aligned = max(pairing.kits, key=lambda kit: abs(optics.needed().of(kit.elements, kit.surfaces)[coma][0]))
    advice = Aligner(aligned, replace(optics, limits=np.where(coma, COMA_UM, np.inf))).advise()
    random = np.random.default_rng(seed + 2)
    truths = [true_outcome(design, parts, kit, random) for kit in kits]
    errors = [kit.elements - true.elements[0] for kit, (true, _) in zip(pairing.kits, truths, strict=True)]
    criteria = pairing.kits[0].criteria
    within = sum(fits and bool(criteria.within(criteria.values(true))[0]) for true, fits in truths)
    return Demo(folder, pairing, aligned, advice, rms_error(np.vstack(errors)), within)
