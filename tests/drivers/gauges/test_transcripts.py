import pytest

from drivers.errors import InstrumentError, SettingsError
from drivers.gauges import Cancelled, Gauge, GaugeSettings, check_scale


class Script:
    def __init__(self, *replies):
        self.replies, self.heard, self.pushed = list(replies), b"", []

    def receive(self, data):
        self.heard += data
        return self.replies.pop(0) if self.replies else b""

    def idle(self):
        return self.pushed.pop(0) if self.pushed else b""


@pytest.mark.parametrize(
    ("protocol", "settings", "asked", "reply", "value_mm", "resolution_mm"),
    [
        ("mitutoyo", {}, b"1\r", b"01A-001.2340\r", -1.234, 1e-4),
        ("mitutoyo", {"unit": "in"}, b"1\r", b"01A+00.50000\r", 12.7, 2.54e-4),
        ("mitutoyo", {}, b"1\r", b"02A+0009.000\r01A+00031.987\r", 31.987, 1e-3),
        ("mw", {"channel": 2}, b"2", b"2 MW-00088.29 mm\r\n", -88.29, 0.01),
        ("mw", {}, b"1", b"1 MW +002.0000 inch\r\n", 50.8, 2.54e-3),
        ("opto-rs", {}, b"?\r", b"SY235.1\r 012.34\r", 12.34, 0.01),
        ("millimar", {"channel": 3}, b"M3?\r", b"3 -0020.5 um = <\r", -0.0205, 1e-4),
        ("keyence-ls7000", {"channel": 2}, b"M2,0\r", b"M2,+24.62340\r", 24.6234, 1e-5),
        ("heidenhain-nd287", {}, b"\x02", b"-      5.23  =A\r\n\n\n", -5.23, 0.01),
        ("heidenhain-nd287", {}, b"\x02", b'+    1.0000 "  \r\n', 25.4, 2.54e-3),
        ("line", {"pattern": r"X(?P<value>.+)"}, b"READ\r\n", b"X- 1,25e1\r\n", -12.5, 0.1),
    ],
)
def test_request_and_answer(connect, protocol, settings, asked, reply, value_mm, resolution_mm):
    script = Script(reply)
    reading = connect(protocol, script, **settings)[0].read()
    assert script.heard == asked
    assert (reading.value_mm, reading.resolution_mm) == pytest.approx((value_mm, resolution_mm), abs=1e-12)


@pytest.mark.parametrize(
    ("protocol", "reply", "words"),
    [
        ("mitutoyo", b"911\r", "Switch the gauge on"),
        ("mitutoyo", b"01A+0012.3", "half a line"),
        ("mitutoyo", b"01A+0012.3\r", "no mitutoyo frame"),
        ("mitutoyo", b"\x0001A+0012.345\r", "NUL"),
        ("mitutoyo", b"02A+0012.345\r", "channel 2, not 1"),
        ("mitutoyo", b"01A+0011.000\r01A+0012.345\r", "two answers"),
        ("mitutoyo", b"7" * 999, "no end of line"),
        ("mitutoyo", b"", "no answer"),
        ("mw", b"1 TO 999999.99 mm\r\n", "Switch the gauge on"),
        ("opto-rs", b"ERR3\r", "out of range"),
        ("opto-rs", b"SY233.1\r", "just been switched on"),
        ("millimar", b"1 ERR6\r", "disabled"),
        ("millimar", b"1 +012.34 deg\r", "other than a length"),
        ("keyence-ls7000", b"M1,-99.99999\r", "no reading"),
        ("keyence-ls7000", b"M1,+FFFFFFF\r", "no reading"),
        ("keyence-ls7000", b"ER,M1,01\r", "present state"),
        ("heidenhain-nd287", b"+      5.23 ?  \r\n", "fault"),
        ("heidenhain-nd287", b"+      5.23  =G\r\n", "current value"),
        ("line", b"FAIL 7\r\n", "Put the part on it"),
    ],
)
def test_no_value_but_words(connect, protocol, reply, words):
    with pytest.raises(InstrumentError, match=words):
        connect(protocol, Script(reply), timeout_s=0.25)[0].read()


def test_pushed_frame_straddles_slices(connect):
    script = Script()
    gauge, _ = connect("u-wave", script, channel=5, timeout_s=60)
    for byte in b"DT10006+00000001.00M\rDT10005+00000020.06M":
        script.pushed.append(bytes([byte]))
        assert gauge.wait(0.003) is None
    script.pushed.append(b"\r")
    assert gauge.wait(5).value_mm == 20.06
    assert "channel 6" in gauge.passed_over


def test_cancel_withdraws_a_value_whether_or_not_it_was_returned(connect):
    value, cancel = b"DT10001+00000020.06M\r", b"ST10001FFFFFFFFFF99\r"
    script = Script()
    gauge, _ = connect("u-wave", script)
    script.pushed.append(value + cancel + value)
    with pytest.raises(InstrumentError, match="cancelled its value"):
        gauge.wait(5)
    assert gauge.wait(5).value_mm == 20.06
    script.pushed.append(cancel)
    with pytest.raises(Cancelled):
        gauge.wait(5)


def test_end_of_a_broken_line_does_not_pass_a_loose_pattern(connect):
    script = Script()
    gauge, _ = connect("line", script, pattern=r"(?P<value>[\d.]+)", timeout_s=0.02)
    script.pushed.append(b"3")
    with pytest.raises(InstrumentError, match="half a line"):
        gauge.wait(5)
    script.pushed.append(b"1.987\r\n")
    with pytest.raises(InstrumentError, match="broken line"):
        gauge.wait(5)


@pytest.mark.parametrize("babble", [b"5" * 512, b"02A+0001.000\r" * 40, b"\r" * 512])
def test_babbling_gauge_does_not_hang_a_read(connect, babble):
    script = Script()
    script.idle = lambda: babble
    with pytest.raises(InstrumentError):
        connect("mitutoyo", script, timeout_s=0.1)[0].read()


def test_simplex_gauge_is_asked_by_dtr(monkeypatch):
    class Cable:
        def __init__(self):
            self.levels, self.unread = [], b""

        def switch(self, level):
            self.levels.append(level)
            self.unread = b"+012.345\r" if level else b""

        def read(self, size):
            data, self.unread = self.unread, b""
            return data

        dtr = property(fset=switch)

    cable = Cable()
    monkeypatch.setattr("drivers.link.open_port", lambda *_: cable)
    assert Gauge(GaugeSettings("opto-rs-simplex", "cable", "mm")).read().value_mm == 12.345
    assert cable.levels == [False, True]


def test_duplex_cable_is_powered_with_rts_low(described):
    line = described("opto-rs").line
    assert (str(line), line.dtr, line.rts) == ("4800 7E2", True, False)


def test_multiplexer_channel_is_polled_only_with_the_users_request(described):
    assert Gauge(described("mitutoyo", channel=2, request="2\r")).can_poll
    with pytest.raises(SettingsError, match="button"):
        Gauge(described("mitutoyo", channel=2)).read()


@pytest.mark.parametrize(
    ("protocol", "settings", "words"),
    [
        ("mitutoyo", {"unit": None}, "states no unit"),
        ("mitutoyo", {"unit": "kg"}, "no unit of length"),
        ("mitutoyo", {"timeout_s": float("nan")}, "timeout"),
        ("mitutoyo", {"framing": "9Z"}, "no framing"),
        ("mitutoyo", {"baud": 0}, "no baud"),
        ("mitutoyo", {"pattern": "x"}, "Use protocol 'line'"),
        ("mw", {"channel": 5}, "1 to 4"),
        ("opto-rs", {"channel": 1}, "Leave the channel out"),
        ("keyence-ls7000", {"baud": None}, "set-up menu"),
        ("line", {"pattern": "("}, "no regular expression"),
        ("line", {"pattern": ".*"}, "named value"),
        ("line", {"terminator": ""}, "terminator"),
        ("line", {"pattern": "(?P<value>.*)", "unit": None}, "states no unit"),
        ("caliper", {}, "Use one of"),
    ],
)
def test_settings_that_cannot_work(described, protocol, settings, words):
    with pytest.raises(SettingsError, match=words):
        described(protocol, **settings)


def test_inch_mix_ups_are_caught():
    for value_mm, nominal_mm in ((31.99, 32), (0.002, 32), (5, 0)):
        check_scale(value_mm, nominal_mm)
    for value_mm, shown in ((31.99 / 25.4, "inches"), (31.99 * 25.4, "millimetres")):
        with pytest.raises(InstrumentError, match=shown):
            check_scale(value_mm, 32)
