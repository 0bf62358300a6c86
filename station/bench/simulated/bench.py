"""Serves a simulated instrument of each kind that a design needs, and writes the bench file that leads to them."""

import json
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Self

import numpy as np

from drivers.files.atomic import write_whole
from drivers.simulators.cmm import FAULTS as CMM_FAULTS
from drivers.simulators.cmm import SimulatedGrbl, SimulatedIppServer, SimulatedMachine, SimulatedReadout, Sphere
from drivers.simulators.gauges import FAULTS as GAUGE_FAULTS
from drivers.simulators.gauges import SimulatedGauge
from drivers.simulators.serving import Device, Served, serve
from station.bench.measuring.bench_file import CMM, BenchFile, load_bench
from station.bench.measuring.operator import Request
from station.bench.measuring.scanning import plan_for, sphere_plan
from station.bench.simulated.hands import ServedHands
from station.bench.simulated.world import World
from station.design.probing_plan import in_space
from station.errors import InputError, suggestion
from station.pose import Pose
from station.surfaces.registration import MARK
from station.units import UM

HEADING = "# A simulated bench, written by `station simulate`. Its ports last only while that runs.\n"
GAUGES = {
    "bore-gauge": ("opto-rs", "bore"),
    "micrometer": ("mitutoyo", "diameter"),
    "height-gauge": ("mw", "thickness"),
}
CMMS = {"ippdme": SimulatedIppServer, "grbl": SimulatedGrbl, "xyz": SimulatedReadout}
BALL_RADIUS = 0.5
SPHERE = {"size": 20.0, "uncertainty_um": 0.04, "material": "ceramic", "centre": [100.0, 300.0, 40.0]}


@dataclass(frozen=True)
class Equipment:
    on: str = "socket"
    cmm: str = "ippdme"
    gauge: str | None = None
    """One protocol for every gauge, in place of one each."""
    points: int = 120
    repeats: int = 3


class SimulatedBench:
    def __init__(self, world: World, path: Path, equipment: Equipment | None = None) -> None:
        self.world, self.path, self._equipment = world, path, equipment or Equipment()
        self.served: dict[str, Served] = {}
        self.gauges: dict[str, SimulatedGauge] = {}
        self._open, self._sphere = ExitStack(), Sphere(np.array(SPHERE["centre"]), 10.0)

    def __enter__(self) -> Self:
        if self.path.exists() and not self.path.read_bytes().startswith(HEADING.encode()):
            raise InputError(f"{self.path} exists, and is not a simulated bench's. Choose another --out.")
        for fault in self.world.conditions.faults:
            if fault not in (known := sorted({*GAUGE_FAULTS, *CMM_FAULTS})):
                raise InputError(f"there is no fault '{fault}'. {suggestion(fault, known)}")
        with ExitStack() as self._open:
            tables = [("[temperature]", {"part_c": self.world.conditions.part_c, "master_c": 20.0, "sigma_k": 0.03})]
            hands = self._open.enter_context(serve(ServedHands(self._obey)))
            self.path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(
                self.path, _toml([*tables, *self._gauges(), *self._cmm(), ("[simulation]", {"hands": hands.port})])
            )
            self.bench: BenchFile = load_bench(self.path)
            self._open = self._open.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._open.close()

    def _serve(self, name: str, device: Device) -> str:
        self.served[name] = self._open.enter_context(serve(device, self._equipment.on))
        return self.served[name].port

    def _faults(self, known: Any) -> dict[str, float]:
        return {fault: chance for fault, chance in self.world.conditions.faults.items() if fault in known}

    def _gauges(self) -> list[tuple[str, Mapping[str, Any]]]:
        world, conditions, tables = self.world, self.world.conditions, list[tuple[str, Mapping[str, Any]]]()
        for index, (name, (protocol, key)) in enumerate(GAUGES.items()):
            parts = [part for part in world.design.parts.values() if key in part.characteristics]
            sizes = sorted({part.characteristics[key].size.nominal for part in parts})
            masters = {f"{key}-{size:g}": size for size in (sizes[0], sizes[-1])}
            world.sizes[name], protocol = sizes[0], self._equipment.gauge or protocol
            self.gauges[name] = SimulatedGauge(
                protocol,
                lambda name=name: world.sizes[name],  # type: ignore[misc]
                bias_mm=conditions.gauge_bias_um * UM,
                drift_mm_per_hour=conditions.gauge_drift_um_per_hour * UM,
                noise_mm=conditions.noise_um * UM,
                faults=self._faults(GAUGE_FAULTS),
                seed=world.seed + index,
            )
            gauge: dict[str, Any] = {
                "name": name,
                "protocol": protocol,
                "port": self._serve(name, self.gauges[name]),
                "unit": "mm",
            }
            if protocol == "keyence-ls7000":
                gauge |= {"baud": 9600, "framing": "8N1"}
            if protocol == "opto-rs-simplex":
                gauge |= {"trigger": "button"}  # a simulated line has no DTR to pulse
            gauge |= {"measures": [key], "masters": list(masters), "repeats": self._equipment.repeats}
            tables += [
                ("[[master]]", {"name": each, "size": size, "uncertainty_um": 0.2}) for each, size in masters.items()
            ]
            tables.append(("[[gauge]]", gauge))
        return tables

    def _cmm(self) -> list[tuple[str, Mapping[str, Any]]]:
        conditions, protocol = self.world.conditions, self._equipment.cmm
        if protocol not in CMMS:
            raise InputError(f"there is no simulated CMM '{protocol}'. {suggestion(protocol, CMMS)}")
        self.machine = SimulatedMachine(
            lambda: self.world.workpiece or self._sphere,
            ball_radius_mm=BALL_RADIUS + conditions.ball_error_um * UM,
            stated_radius_mm=BALL_RADIUS,
            noise_mm=conditions.noise_um * UM,
            dust=conditions.dust,
            faults=self._faults(CMM_FAULTS),
            seed=self.world.seed,
            position=(0, 0, 500),
        )
        self._device = CMMS[protocol](self.machine)
        cmm = {"protocol": protocol, "port": self._serve(CMM, self._device), "ball_radius": BALL_RADIUS}
        cmm |= {"origin": [250.0, 200.0, 80.0], "points": self._equipment.points} | (
            {"unit": "mm"} if protocol == "xyz" else {}
        )
        return [("[cmm]", cmm), ("[cmm.sphere]", SPHERE)]

    def _obey(self, request: Request, press: bool, touches: int) -> None:
        if touches:
            self._touch(request, touches)
            return
        self.world.place(self.bench, request)
        if press:
            self.gauges[request.instrument].press()

    def _touch(self, request: Request, count: int) -> None:
        """The hand on a manual CMM follows the rings that a driven one would."""
        cmm, design = self.bench.cmm, self.world.design
        assert cmm
        assert isinstance(self._device, SimulatedReadout)
        if request.part:
            plan, pose = plan_for(design, request.part, cmm), self.world.machine_from_part
        else:
            plan, pose = sphere_plan(cmm), replace(Pose(), translation=np.array(SPHERE["centre"]))
        feature = design.parts[request.part].datum if request.part and request.what == MARK else request.what
        rings = [ring for ring in plan.rings if ring.feature == feature]
        for n in range(count):
            ring, turn = rings[n % len(rings)], pose @ Pose.upright(0.0, 2 * np.pi * n / count)
            self._device.touch(turn.apply(in_space(ring.centre)), turn.turn(in_space(ring.normal)))


def _toml(tables: list[tuple[str, Mapping[str, Any]]]) -> bytes:
    lines = [f'{HEADING}format = 1\nname = "Simulated bench"']
    for heading, keys in tables:
        lines += ["", heading, *(f"{key} = {json.dumps(value)}" for key, value in keys.items())]
    return "\n".join([*lines, ""]).encode()
