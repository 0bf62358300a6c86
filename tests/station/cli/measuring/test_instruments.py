import pytest

from drivers.gauges import PROTOCOL_NAMES
from drivers.ports import Port
from drivers.simulators.gauges import LINE_GAUGE, SimulatedGauge
from drivers.simulators.serving import serve
from station.cli.measuring.instruments import PROTOCOL_HELP


@pytest.fixture
def read(station):
    def read(simulator, *options):
        with serve(simulator) as served:
            return station("read", "--protocol", simulator.protocol, "--port", served.port, *options)

    return read


def test_readings_as_json_with_a_log(read, tmp_path):
    gauge = SimulatedGauge("mitutoyo", lambda: 25.4, unit="in")
    run = read(gauge, "--unit", "in", "--count", 3, "--json", "--log", tmp_path / "log")
    assert [reading["value_mm"] for reading in run.json["readings"]] == [25.4] * 3
    assert "01A+1.000000<CR>" in (tmp_path / "log").read_text()


def test_described_gauge_as_text(read):
    options = ("--request", r"READ\r\x0a", "--terminator", r"\r\n", "--pattern", LINE_GAUGE["pattern"])
    assert read(SimulatedGauge("line", lambda: 12.5), *options).out == "12.5000 mm\n"


def test_cancelled_reading_is_taken_again(read):
    sizes = iter([1, 2, 3])
    gauge = SimulatedGauge("u-wave", lambda: next(sizes))
    gauge.press()
    gauge.inject("cancel")
    gauge.press()
    gauge.press()
    assert [reading["value_mm"] for reading in read(gauge, "--count", 2, "--json").json["readings"]] == [1, 3]


@pytest.mark.parametrize(
    ("size_mm", "options", "status", "words"),
    [
        (32, [], 2, "states no unit"),
        (None, ["--unit", "mm"], 3, "'911'"),
        (32, ["--unit", "in", "--nominal", 32], 3, "25.4 times"),
        (32, ["--unit", "mm", "--push", "--timeout", 0.05], 3, "button"),
    ],
)
def test_refusals(read, size_mm, options, status, words):
    run = read(SimulatedGauge("mitutoyo", lambda: size_mm), *options, "--json")
    assert (run.status, run.out) == (status, "")
    assert words in run.err


def test_help_names_every_protocol():
    assert all(name in PROTOCOL_HELP for name in PROTOCOL_NAMES)


def test_ports(station, monkeypatch):
    monkeypatch.setattr("drivers.ports.find_ports", lambda: [Port("COM3", "Adapter", "0403:6001", "A7")])
    assert station("ports", "--json").json["ports"][0]["usb_serial"] == "A7"
    assert "0403:6001" in station("ports").out
    monkeypatch.setattr("drivers.ports.find_ports", list)
    assert "No serial ports" in station("ports").out
