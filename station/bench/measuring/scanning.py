"""Carrying out a probing plan on a driven CMM, and taking points from a manual one."""

from collections.abc import Callable

import numpy as np

from drivers.cmm import DrivenCmm, ManualCmm
from station.bench.measuring.bench_file import CmmEntry
from station.bench.measuring.operator import Cancelled, Operator
from station.design.model import Design
from station.design.probing_plan import ProbingPlan, Ring, in_space, plan_probing
from station.design.solid import Solid
from station.errors import InputError
from station.pose import Pose
from station.units import Array

AXIS = np.array([0.0, 0.0, 1.0])
SPHERE_LATITUDES_DEG = (10, 25, 40, 55, 70, 80, 90, 100)
PATIENCE_S = 0.1


def plan_for(design: Design, part: str, cmm: CmmEntry) -> ProbingPlan:
    features = [name for name in design.working_features(part) if name in design.parts[part].probeable]
    features.sort(key=lambda name: (name.startswith("front"), name.startswith("back")))
    return plan_probing(
        design.parts[part],
        features,
        ball_radius=cmm.ball_radius,
        approach=cmm.approach,
        clearance=cmm.clearance,
        rings=cmm.rings,
        top=max(Solid(each).top for each in design.parts.values()),
    )


def sphere_plan(cmm: CmmEntry) -> ProbingPlan:
    """Rings from near the pole to just below the equator, about the sphere's centre."""
    assert cmm.sphere
    reach = cmm.sphere.size / 2 + cmm.ball_radius
    clear, rings = reach + cmm.clearance, list[Ring]()
    for latitude in np.radians(SPHERE_LATITUDES_DEG):
        normal = complex(np.sin(latitude), np.cos(latitude))
        stood_off = (reach + cmm.approach) * normal
        out = [(2 * reach + cmm.approach) * each for each in (*(ring.normal for ring in rings[-1:]), normal)]
        rings.append(Ring("sphere", reach * normal, normal, (*out, stood_off)))
    side = 2 * reach + cmm.approach + cmm.clearance
    way_home = (complex(side, rings[-1].route[-1].imag), complex(side, clear), 1j * clear)
    return ProbingPlan(1j * clear, clear, -clear, tuple(rings), way_home, ())


def run_plan(
    machine: DrivenCmm,
    cmm: CmmEntry,
    plan: ProbingPlan,
    machine_from_part: Pose,
    centres: dict[str, Array],
    advance: Callable[[int, int], None],
) -> None:
    """Each feature is put into `centres` as it is finished, so that an error loses only the one under way."""

    def at(place: complex) -> Array:
        return machine_from_part.apply(in_space(place))

    for point in _way_in(machine_from_part.inverse().apply(machine.position()), plan):
        machine.move_to(machine_from_part.apply(point))
    taken: list[Array] = []
    for index, ring in enumerate(plan.rings):
        for place in ring.route:
            machine.move_to(at(place))
        taken.append(
            machine.scan_circle(
                at(1j * ring.centre.imag),
                at(ring.centre),
                machine_from_part.turn(AXIS),
                machine_from_part.turn(in_space(ring.normal)),
                cmm.points,
            )
        )
        if index + 1 == len(plan.rings) or plan.rings[index + 1].feature != ring.feature:
            centres[ring.feature], taken = np.vstack(taken), []
        advance(index + 1, len(plan.rings))
    for place in plan.way_home:
        machine.move_to(at(place))


def _way_in(position: Array, plan: ProbingPlan) -> list[Array]:
    """From wherever the probe is to the plan's home, outside a cylinder round the part."""
    (x, y, z), top = position, plan.home.imag
    if z >= top - 1e-3 or np.hypot(x, y) >= plan.clear_radius - 1e-3:
        return [np.array([x, y, max(z, top)]), np.array([0, 0, max(z, top)]), in_space(plan.home)]
    raise InputError(
        f"the probe is too near the part to move safely. Jog it until it is {top - z:.1f} mm further along the part's "
        "axis, or well to one side, and start again."
    )


def take_touches(machine: ManualCmm, count: int, operator: Operator, advance: Callable[[int, int], None]) -> Array:
    points: list[Array] = []
    while len(points) < count:
        if operator.stopped():
            raise Cancelled("stopped by the operator.")
        if (point := machine.wait(PATIENCE_S)) is not None:
            points.append(point)
            advance(len(points), count)
    return np.array(points)
