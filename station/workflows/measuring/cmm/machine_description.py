"""The description of a bench's CMM that goes with each of its scans."""

from functools import lru_cache

import numpy as np

from calibration.machine import DataSheet, Machine
from calibration.probe import ProbeCalibration
from station.workflows.measuring.bench_file import BenchFile

SAME_LOBING_MM = 0.4e-3  # RMS; twice what drift and noise leave between two scans of the sphere with one stylus


def machine_of(bench: BenchFile, calibration: ProbeCalibration | None) -> Machine:
    """Return the bench file's data sheet, or the ordinary one, with the qualification's scan of the sphere."""
    assert bench.cmm
    return _machine(bench.name, bench.cmm.sheet, bench.cmm.length_error_um is None, calibration)


@lru_cache(maxsize=8)  # so that the lobing is fitted once
def _machine(name: str, sheet: DataSheet, assumed: bool, calibration: ProbeCalibration | None) -> Machine:
    return Machine(sheet, calibration.sphere if calibration and sheet.probing_error_um else None, name, assumed)


def is_same_probe(earlier: Machine | None, now: Machine) -> bool:
    """Return whether the present description also corrects what was scanned under the earlier one."""
    before = earlier.lobing if earlier else None
    if before is None or now.lobing is None:
        return before is None and now.lobing is None
    normals = now.lobing.normals
    return bool(np.std(before.at(normals) - now.lobing.at(normals)) < SAME_LOBING_MM)
