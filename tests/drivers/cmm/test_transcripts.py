import pytest

from drivers.errors import InstrumentError

TOP, UP = (0, 0, 11), (0, 0, 1)


def test_ipp_session(bench):
    rig = bench("ippdme", tool="Probe1")
    rig.tap.script[b" PtMeas"] = (
        b'TAG &\r\nE0000 # X(9), Y(9), Z(9)\r\nTAG ! Error(0, 0000, x, "Buffer full")\r\n'
        b"TAG # ER(1.), Z(1.1002E001), X(.001), Y(-0)\r\nTAG %\r\n"
    )
    with rig.cmm as cmm:
        assert cmm.touch(TOP, UP).tolist() == [0.001, 0, 11.002]
    assert rig.tap.heard == (
        b"00001 EndSession()\r\n00002 StartSession()\r\nE0003 GetErrStatusE()\r\n00004 IsHomed()\r\n"
        b'00005 SetCoordSystem(MachineCsy)\r\n00006 ChangeTool("Probe1")\r\n'
        b"00007 SetProp(Tool.PtMeasPar.Approach(1.000000))\r\n00008 SetProp(Tool.PtMeasPar.Search(1.000000))\r\n"
        b"00009 SetProp(Tool.PtMeasPar.Retract(1.000000))\r\n00010 OnPtMeasReport(X(), Y(), Z())\r\n"
        b"00011 OnScanReport(X(), Y(), Z(), Q())\r\n00012 PtMeas(X(0), Y(0), Z(10), IJK(0, 0, 1))\r\n"
        b"00013 GoTo(X(0), Y(0), Z(12))\r\n00014 EndSession()\r\n"
    )


def test_ipp_bore_is_scanned_on_its_surface(bench):
    rig = bench("ippdme")
    rig.tap.script[b"ScanOn"] = b"TAG &\r\nTAG # 119, 0, -3, 0, 81, 0, -3, 0\r\nTAG %\r\n"
    with rig.cmm as cmm:
        assert cmm.scan_circle((100, 0, -3), (119, 0, -3), UP, (-1, 0, 0), 2).tolist() == [[119, 0, -3], [81, 0, -3]]
    assert b"ScanOnCircle(100, 0, -3, 120, 0, -3, 0, 0, 1, 360, 180, 180)" in rig.tap.heard


def test_ipp_unknown_tool(bench):
    with pytest.raises(InstrumentError, match="not found"), bench("ippdme", device={"tools": ()}, tool="Star").cmm:
        pass


def test_grbl_touch(bench):
    rig = bench("grbl")
    with rig.cmm as cmm:
        cmm.touch(TOP, UP)
    stand_off = b"G90 G53 G0 X0.0000 Y0.0000 Z12.0000\nG4 P0\n"
    probe = b"G91 G38.2 X0.0000 Y0.0000 Z-2.0000 F50.000\n?"
    assert rig.tap.heard.lstrip(b"?") == b"$$\nG21 G90 G94\n" + stand_off + probe + stand_off


def test_grbl_in_inches_with_a_work_offset(bench):
    rig = bench("grbl", device={"inches": True, "work_offset": (5, -7, 30), "reports_work_position": True})
    with rig.cmm as cmm:
        assert cmm.position() == pytest.approx([0, 0, 12], abs=0.00254)
        assert cmm.touch(TOP, UP) == pytest.approx(TOP, abs=0.00127)


@pytest.mark.parametrize(
    ("protocol", "answer", "words"),
    [
        ("ippdme", b"TAG &\r\nTAG %\r\n", "no data"),
        ("ippdme", b"TAG &\r\nTAG # X(0), Y(0), Z(279.4)\r\nTAG %\r\n", "from where it was sent"),
        ("ippdme", b'TAG &\r\nE0000 ! Error(3, 500, Check, "Stop")\r\n', "emergency stop is pressed"),
        ("ippdme", b'TAG &\r\nTAG # X(0), Y(0), Z(11)\r\nTAG ! Error(2, 8001, x, "Odd")\r\nTAG %\r\n', "8001"),
        ("grbl", b"[PRB:0.000,0.000,11.000:0]\r\nok\r\n", "no surface"),
        ("grbl", b"ALARM:5\r\n[PRB:0.000,0.000,11.000:0]\r\nok\r\n", "no surface"),
        ("grbl", b"ALARM:4\r\nok\r\n", "already touching"),
        ("grbl", b"[PRB:3.000,0.000,11.000:1]\r\nok\r\n", "off the probe's path"),
        ("grbl", b"[PRB:0.000,0.000,11.100:1]\r\nok\r\n[PRB:0.000,0.000,11.000:1]\r\nok\r\n", "not the GRBL"),
        ("grbl", b"ok\r\n", "0 results"),
    ],
)
def test_answers_that_are_no_point(bench, protocol, answer, words):
    rig = bench(protocol)
    rig.tap.script = {b" PtMeas": answer, b"G38": answer}
    with pytest.raises(InstrumentError, match=words), rig.cmm as cmm:
        cmm.touch(TOP, UP)
