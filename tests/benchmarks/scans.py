"""Reading, labelling and modelling a bare scan: `python -m tests.benchmarks.scans [POINTS...]`."""

import json
import subprocess
import sys
import time
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from station.inventory.designs import load_design
from station.inventory.imports.scan_files import read_scan
from station.studies.simulator import Workshop, make_part
from station.surfaces.model import model_part
from tests.benchmarks.timing import report, seconds
from tests.scans import bare_scan

DESIGN, PART = Path(str(files("station.examples") / "objective.toml")), "L1"


def write(path, count):
    random = np.random.default_rng(0)
    true = make_part(PART, load_design(DESIGN).parts[PART], random, Workshop(4))
    np.savetxt(path, bare_scan(true, random, int(count), clutter=0.3).points, fmt="%.5f")


def work(path):
    import resource

    design, start = load_design(DESIGN), time.perf_counter()
    scan = read_scan(design, PART, [Path(path)])
    labelled = time.perf_counter() - start
    model_part(PART, design.parts[PART], scan.cloud)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([labelled, time.perf_counter() - start, peak / 1e9]))


def fresh(*arguments):
    command = [sys.executable, "-m", "tests.benchmarks.scans", *map(str, arguments)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def main(counts):
    for count in counts:
        with TemporaryDirectory() as folder:
            fresh("write", path := Path(folder, "scan.xyz"), count)
            labelled, took, peak = json.loads(fresh("work", path))
            name = f"{count:,} points read, labelled (by {labelled:.2g} s) and modelled, in {peak:.2f} GB"
            baseline = seconds(lambda path=path: np.loadtxt(path), repeats=1)
            report(name, took, 10 if count == 10**6 else None, "numpy.loadtxt", baseline)


if __name__ == "__main__":
    if step := {"write": write, "work": work}.get("".join(sys.argv[1:2])):
        step(*sys.argv[2:])
    else:
        main([int(count) for count in sys.argv[1:]] or [10**5, 10**6, 10**7])
