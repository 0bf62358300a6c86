import sys

import numpy as np
import pytest

from drivers.cmm import Stopped
from drivers.errors import InstrumentError
from drivers.simulators.cmm import FAULTS, Shaft, Sphere

TOP, UP = (0, 0, 11), (0, 0, 1)
both = pytest.mark.parametrize("protocol", ["ippdme", "grbl"])
RESOLUTION_MM = {"ippdme": 2e-6, "grbl": 1e-3}
STOP = {"ippdme": (b"AbortE()", b"ClearAllErrors()"), "grbl": (b"!", b"\x18")}


class Cavity(Sphere):
    def signed_distance(self, points):
        distance, normals = super().signed_distance(points)
        return -distance, -normals


def stopped(rig, protocol):
    first, second = STOP[protocol]
    return second in rig.tap.heard.partition(first)[2]


@both
@pytest.mark.parametrize("on", ["socket"] if sys.platform == "win32" else ["socket", "pty"])
def test_touch_finds_the_true_contact_and_stands_off(bench, protocol, on):
    rig = bench(protocol, on, solid=Sphere((0.6, 0, 0.2), 10))
    with rig.cmm as cmm:
        assert cmm.touch(TOP, UP) == pytest.approx([0, 0, 0.2 + np.sqrt(121 - 0.36)], abs=RESOLUTION_MM[protocol])
        assert cmm.position() == pytest.approx([0, 0, 12])
    assert not stopped(rig, protocol)


@both
@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("latitude", [0, 0.7, -1.2])
def test_circle_on_any_cone_angle(bench, protocol, side, latitude):
    rig = bench(protocol, solid=Sphere((0, 0, 0), 10.1) if side > 0 else Cavity((0, 0, 0), 12.1))
    ray = np.array([np.cos(latitude), 0, np.sin(latitude)])
    rig.machine.position = (11 + side) * ray
    with rig.cmm as cmm:
        points = cmm.scan_circle((0, 0, 11 * ray[2]), 11 * ray, UP, side * ray, 4)
        assert cmm.position() == pytest.approx((11 + side) * ray, abs=1e-3)
    r, _, z = 11.1 * ray
    expected = np.array([[r, 0, z], [0, r, z], [-r, 0, z], [0, -r, z]])
    assert points == pytest.approx(expected, abs=RESOLUTION_MM[protocol])


@both
def test_line(bench, protocol):
    with bench(protocol).cmm as cmm:
        points = cmm.scan_line((-2, 0, 11), (2, 0, 11), UP, 5)
        assert cmm.position() == pytest.approx([2, 0, 12])
    expected = np.array([[x, 0, np.sqrt(121 - x * x)] for x in range(-2, 3)])
    assert points == pytest.approx(expected, abs=RESOLUTION_MM[protocol])


@both
def test_unhomed_machine_is_refused_and_left_alone(bench, protocol):
    rig = bench(protocol)
    rig.machine.homed = False
    with pytest.raises(InstrumentError, match="not homed"), rig.cmm:
        pass
    assert not rig.machine.homed


@both
def test_miss(bench, protocol):
    rig = bench(protocol, solid=Sphere((0, 0, 0), 8.9))
    with pytest.raises(InstrumentError, match="no surface"), rig.cmm as cmm:
        cmm.touch(TOP, UP)
    assert stopped(rig, protocol)


@both
def test_move_through_the_part(bench, protocol):
    rig = bench(protocol)
    with pytest.raises(InstrumentError, match=r"touched something|ALARM:1"), rig.cmm as cmm:
        cmm.move_to((0, 0, -50))
    assert rig.machine.position[2] > 10.99


@both
@pytest.mark.parametrize("error", [KeyboardInterrupt, ZeroDivisionError])
def test_any_exception_stops_the_machine(bench, protocol, error):
    rig = bench(protocol)
    with pytest.raises(error), rig.cmm:
        raise error
    assert stopped(rig, protocol)


@both
def test_stop_button_ends_a_wait(bench, protocol):
    rig = bench(protocol)
    rig.machine.inject("silence")
    rig.cmm.cancelled = lambda: b"PtMeas(" in rig.tap.heard or b"G38" in rig.tap.heard
    with pytest.raises(Stopped), rig.cmm as cmm:
        cmm.touch(TOP, UP)
    assert stopped(rig, protocol)


@both
def test_pulled_cable(bench, protocol):
    rig = bench(protocol)
    with pytest.raises(InstrumentError, match=r"was lost.*emergency stop"), rig.cmm as cmm:
        rig.served.unplug()
        cmm.touch(TOP, UP)


@both
def test_silence_times_out(bench, protocol):
    rig = bench(protocol, timeout_s=0.5)
    rig.machine.inject("silence")
    with pytest.raises(InstrumentError, match="did not answer"), rig.cmm as cmm:
        cmm.touch(TOP, UP)


@both
def test_no_wrong_point_among_faults(bench, protocol):
    rig = bench(protocol, machine={"faults": {fault: 0.02 for fault in FAULTS if fault != "silence"}})
    accepted, touches = 0, 1000
    with rig.cmm as cmm:
        for x in np.random.default_rng(1).uniform(-2, 2, touches):
            try:
                point = cmm.touch((x, 0, 11), UP)
            except InstrumentError as error:
                assert "did not confirm" not in str(error)
                rig.device.alarm = False  # the operator unlocks GRBL
            else:
                accepted += 1
                assert point == pytest.approx([x, 0, np.sqrt(121 - x * x)], abs=RESOLUTION_MM[protocol])
    assert 0.8 * touches < accepted < 0.95 * touches


def test_bias_dust_and_bad_quality(bench):
    rig = bench("ippdme", machine={"bias_mm": 0.005, "dust": 0.1, "stated_radius_mm": 1.02})
    rig.machine.position = np.array([12.0, 0, 0])
    rig.machine.inject("bad_quality")
    with rig.cmm as cmm:
        high = np.linalg.norm(cmm.scan_circle((0, 0, 0), (11, 0, 0), UP, (1, 0, 0), 5000), axis=1) - 11.005
    assert (len(high), cmm.dropped) == (4500, 500)
    dusty = np.abs(high) > 2e-6
    assert dusty.mean() == pytest.approx(0.1, abs=0.02)
    assert 0.00799 < high[dusty].min() < high.max() < 0.03001


@both
def test_a_seek_returns_from_a_contact_and_goes_on_where_the_way_is_free(bench, protocol):
    rig = bench(protocol)
    with rig.cmm as cmm:
        assert cmm.seek((0, 0, 40), (0, 0, 5)) == pytest.approx(TOP, abs=RESOLUTION_MM[protocol])
        assert cmm.position() == pytest.approx([0, 0, 40])
        assert cmm.seek((12, 0, 40), (12, 0, -5)) is None
        assert cmm.position() == pytest.approx([12, 0, -5])
        cmm.move_to((12, 0, 0))
        assert cmm.touch((11, 0, 0), (1, 0, 0)) == pytest.approx([11, 0, 0], abs=RESOLUTION_MM[protocol])
    assert not stopped(rig, protocol)
    assert rig.machine.collisions == []


@pytest.mark.parametrize("how", ["setting", "wrong probe", "unsupported"])
def test_a_machine_that_cannot_scan_takes_single_touches(bench, how):
    rig = bench("ippdme", device={"scans": how != "wrong probe"}, scans=how != "setting")
    if how == "unsupported":
        rig.tap.script[b"OnScanReport"] = b'TAG &\r\nTAG ! Error(3, 0501, x, "Unsupported command")\r\nTAG %\r\n'
    rig.machine.position = np.array([12.0, 0, 0])
    with rig.cmm as cmm:
        for _ in range(2):
            points = cmm.scan_circle((0, 0, 0), (11, 0, 0), UP, (1, 0, 0), 4)
    assert points == pytest.approx(np.array([[11, 0, 0], [0, 11, 0], [-11, 0, 0], [0, -11, 0]]), abs=2e-6)
    assert rig.tap.heard.count(b"ScanOnCircle") == (how == "wrong probe")
    assert rig.machine.collisions == []


@pytest.mark.parametrize(
    ("what", "way"),
    [
        ("stem", [(12, 0, 12), (12, 0, -8), (9, 0, -8)]),
        ("body", [(12, 0, 12), (12, 0, -14)]),
        ("ball", [(40, 0, 12), (40, 0, -29.5)]),
    ],
)
def test_stem_body_and_table_collide_and_it_is_recorded(bench, what, way):
    rig = bench("ippdme", machine={"shaft": Shaft(1.4, 20, 12), "table_z": -30})
    with rig.cmm as cmm:
        for point in way[:-1]:
            cmm.move_to(point)
        with pytest.raises(InstrumentError, match="touched something"):
            cmm.move_to(way[-1])
    (collision,) = rig.machine.collisions
    assert collision.startswith(f"the {what} collided")
