import pytest

from drivers.cmm import CmmSettings, open_cmm
from drivers.errors import InstrumentError

TOP, UP = (0, 0, 11), (0, 0, 1)


def test_points_in_inches(bench):
    rig = bench("xyz", unit="in", device={"unit": "in"})
    with rig.cmm as cmm:
        assert cmm.wait(0.01) is None
        rig.device.touch(TOP, UP)
        assert cmm.wait(5) == pytest.approx(TOP, abs=2e-5)
        rig.served.unplug()
        with pytest.raises(InstrumentError, match="lost"):
            cmm.wait(5)


@pytest.mark.parametrize("fault", ["garbled", "half_line", "banner", "endless"])
def test_a_spoiled_line_is_no_point(bench, fault):
    rig = bench("xyz", unit="mm")
    rig.machine.inject(fault)
    with rig.cmm as cmm, pytest.raises(InstrumentError):
        rig.device.touch(TOP, UP)
        rig.device.touch(TOP, UP)
        cmm.wait(5)


def test_discard_drops_old_points_and_the_tail_of_a_cut_line():
    with open_cmm(CmmSettings("xyz", "loop://", unit="mm")) as cmm:
        cmm._link.send(b"7.0 8.0 9.0\r1")
        cmm.discard()
        cmm._link.send(b"2.5 2.0 3.0\r4.0,5.0,6.0\r")
        with pytest.raises(InstrumentError, match="broken line"):
            cmm.wait(5)
        assert cmm.wait(5).tolist() == [4, 5, 6]
