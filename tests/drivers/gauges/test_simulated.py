import statistics
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest

from drivers.errors import InstrumentError
from drivers.gauges import PROTOCOL_NAMES, Gauge
from drivers.ports import Port
from drivers.simulators.gauges import FAULTS, SimulatedGauge
from drivers.simulators.serving import serve

PUSHED = ("u-wave", "opto-rs-simplex")


class Anvil:
    size_mm = 31.9874

    def __call__(self):
        return self.size_mm


def take(gauge, simulator):
    if gauge.can_poll:
        return gauge.read()
    simulator.press()
    return gauge.wait(5)


@pytest.mark.parametrize("on", ["socket", "pty"])
@pytest.mark.parametrize("protocol", PROTOCOL_NAMES)
def test_driver_reads_its_simulator(connect, protocol, on):
    anvil = Anvil()
    simulator = SimulatedGauge(protocol, anvil)
    gauge, _ = connect(protocol, simulator, on)
    assert gauge.can_poll == (protocol not in PUSHED)
    assert take(gauge, simulator).value_mm == 31.9874
    simulator.press()
    assert gauge.wait(5).value_mm == 31.9874
    anvil.size_mm = None
    with pytest.raises(InstrumentError, match=r"sent '.*': "):
        take(gauge, simulator)


def test_bias_gain_drift_and_noise():
    now = [0.0]
    simulator = SimulatedGauge(
        "opto-rs", lambda: 10, bias_mm=0.005, gain=1.001, drift_mm_per_hour=0.002, noise_mm=0.001, clock=lambda: now[0]
    )
    now[0] = 1800
    values = [float(simulator.receive(b"?\r")) for _ in range(2000)]
    assert statistics.mean(values) == pytest.approx(10.016, abs=1e-4)
    assert statistics.stdev(values) == pytest.approx(0.001, rel=0.06)


def test_line_from_before_the_request_is_dropped(connect):
    anvil = Anvil()
    simulator = SimulatedGauge("mitutoyo", anvil)
    gauge, _ = connect("mitutoyo", simulator)
    simulator.press()
    simulator.press()
    gauge.wait(5)
    anvil.size_mm = 20
    assert gauge.read().value_mm == 20


def test_late_answer_is_not_taken_for_the_next(connect):
    anvil = Anvil()
    simulator = SimulatedGauge("mitutoyo", anvil)
    gauge, _ = connect("mitutoyo", simulator, timeout_s=0.25)
    simulator.inject("late")
    with pytest.raises(InstrumentError, match="no answer"):
        gauge.read()
    for anvil.size_mm in (20, 21):
        assert gauge.read().value_mm == anvil.size_mm


@pytest.mark.parametrize("on", ["socket", "pty"])
def test_pulled_cable_and_replug(connect, on):
    gauge, served = connect("opto-rs", SimulatedGauge("opto-rs", Anvil()), on)
    gauge.read()
    served.unplug()
    for words in ("was lost", "does not (connect|exist)"):
        with pytest.raises(InstrumentError, match=words):
            gauge.read()
    served.replug()
    assert gauge.read().value_mm == 31.9874


def test_replugged_gauge_is_found_under_a_new_name(connect, monkeypatch):
    gauge, first = connect("mw", SimulatedGauge("mw", lambda: 1), "pty")
    plugged = [Port(first.port, "", None, "A7")]
    monkeypatch.setattr("drivers.ports.find_ports", lambda: plugged)
    gauge.close()
    assert gauge.read().value_mm == 1
    first.unplug()
    plugged.clear()
    for words in ("was lost", "USB serial number A7"):
        with pytest.raises(InstrumentError, match=words):
            gauge.read()
    with serve(SimulatedGauge("mw", lambda: 2), "pty") as second:
        plugged.append(Port(second.port, "", None, "A7"))
        assert gauge.read().value_mm == 2


def test_busy_port(connect):
    gauge, _ = connect("mw", SimulatedGauge("mw", Anvil()), "pty")
    with pytest.raises(InstrumentError, match="busy"):
        Gauge(gauge.settings).read()


def test_ten_thousand_exchanges_with_faults(connect):
    """The size changes at every exchange, so a stale value is a wrong one."""

    def exchange(gauge, simulator):
        counts = Counter()
        for number in range(1112):
            simulator.size.size_mm = size_mm = round(5 + number * 0.0137, 4)
            try:
                counts["right" if take(gauge, simulator).value_mm == size_mm else "wrong"] += 1
            except InstrumentError:
                counts["refused"] += 1
                gauge.discard()
        return counts

    gauges, simulators = [], []
    for seed, protocol in enumerate(PROTOCOL_NAMES):
        pushed = protocol in PUSHED  # a press that sends nothing leaves nothing to judge
        faults = {fault: 0.004 for fault in FAULTS if not (pushed and fault == "silence")}
        simulators.append(SimulatedGauge(protocol, Anvil(), faults=faults, seed=seed))
        gauges.append(connect(protocol, simulators[-1], ("socket", "pty")[seed % 2], timeout_s=0.04)[0])
    with ThreadPoolExecutor(len(gauges)) as pool:
        counts = sum(pool.map(exchange, gauges, simulators), Counter())
    made = sum((simulator.faults_made for simulator in simulators), Counter())
    print(f"{counts.total()} exchanges, {made.total()} faults: {dict(counts)}")
    assert counts.total() >= 10_000
    assert set(made) == set(FAULTS)
    assert counts["wrong"] == 0
    assert counts["right"] > 9000
