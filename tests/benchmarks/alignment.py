"""Guided alignment of 200 simulated builds, and the time that advice takes: python -m tests.benchmarks.alignment"""

import numpy as np

from station.workflows.building.alignment_steps import OpticalReading
from tests.alignment_trials import Build, trial
from tests.benchmarks.timing import report, seconds


def speed():
    builds = [Build.made(seed) for seed in range(20)]
    histories = [[OpticalReading("aberrations", build.traced({"C1": 0j}))] for build in builds]
    times = [
        seconds(lambda b=build, h=history: b.aligner.advise(h), 3)
        for build, history in zip(builds, histories, strict=True)
    ]
    trace = seconds(lambda: builds[0].traced({"C1": 0j}))
    report("advice, the median of 20 builds", float(np.median(times)), 0.1, "one full trace", trace)
    report("advice, the slowest of them", max(times), 0.1, "one full trace", trace)


if __name__ == "__main__":
    speed()
    print("Of 200 builds:", trial(200))
