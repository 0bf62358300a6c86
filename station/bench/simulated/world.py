"""What the simulated instruments share: the true parts, the masters, the temperature, and what lies on what."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from zlib import crc32

import numpy as np

from station.bench.measuring.bench_file import CMM, BenchFile
from station.bench.measuring.materials import warmth_of
from station.bench.measuring.operator import Request
from station.design.model import Design
from station.pose import Pose
from station.studies.probing import two_point_size
from station.studies.simulator import Workshop, make_part
from station.studies.workpiece import Workpiece
from station.surfaces.model import PartModel
from station.units import UM

FIXTURE_SCATTER = (15 * UM, 1e-4)


@dataclass(frozen=True)
class Conditions:
    """What is wrong with the bench. The bench file that it writes knows none of it but the temperature."""

    gauge_bias_um: float = 0.0
    gauge_drift_um_per_hour: float = 0.0
    ball_error_um: float = 0.0
    noise_um: float = 0.3
    dust: float = 0.002
    part_c: float = 20.0
    faults: Mapping[str, float] = field(default_factory=dict)


class World:
    def __init__(self, design: Design, conditions: Conditions, seed: int, workshop: Workshop | None = None) -> None:
        self.design, self.conditions, self.seed = design, conditions, seed
        self.workshop = workshop or Workshop(3.5)
        self.random = np.random.default_rng(seed)
        self.sizes: dict[str, float] = {}
        self.workpiece: Workpiece | None = None
        self.machine_from_part = Pose()
        self._parts: dict[tuple[str, str], PartModel] = {}

    def part(self, serial: str, name: str) -> PartModel:
        """Any serial is a part: the same one whenever it is asked for."""
        if (serial, name) not in self._parts:
            random = np.random.default_rng([self.seed, crc32(serial.encode())])
            self._parts[serial, name] = make_part(serial, self.design.parts[name], random, self.workshop)
        return self._parts[serial, name]

    def place(self, bench: BenchFile, request: Request) -> None:
        if request.part is None:
            if request.instrument == CMM:
                self.workpiece = None
            else:
                self.sizes[request.instrument] = {master.name: master.size for master in bench.master}[request.item]
            return
        true, warmth = (
            self.part(request.item, request.part),
            warmth_of(self.design, request.part, self.conditions.part_c),
        )
        if request.instrument == CMM:
            assert bench.cmm
            shift, turn = self.random.standard_normal((2, 3)) * np.array(FIXTURE_SCATTER)[:, None]
            self.machine_from_part = bench.cmm.machine_from_fixture @ Pose.moved(shift, turn, np.zeros(3))
            self.workpiece = Workpiece(true, self.machine_from_part, warmth)
        else:
            scale = warmth.glass if request.what == "thickness" else warmth.body
            self.sizes[request.instrument] = scale * two_point_size(true, request.what, self.random)
