import math

import pytest
from hypothesis import given
from hypothesis import strategies as st

from drivers.gauges import PROTOCOL_NAMES, Reading
from drivers.gauges.interpreting import interpret
from drivers.simulators.gauges import SimulatedGauge

pytestmark = pytest.mark.parametrize("protocol", PROTOCOL_NAMES)
sizes = st.integers(-9_000_000, 9_000_000).map(lambda steps: steps / 10_000)


def frame_of(protocol, size_mm, unit="mm"):
    gauge = SimulatedGauge(protocol, lambda: size_mm, unit=unit)
    gauge.press()
    return gauge.idle().rstrip(b"\r\n")


@given(size_mm=sizes, unit=st.sampled_from(["mm", "in"]))
def test_any_size_survives_the_wire(described, protocol, size_mm, unit):
    reading = interpret(frame_of(protocol, size_mm, unit), described(protocol, unit=unit))
    assert reading.value_mm == pytest.approx(size_mm, abs=reading.resolution_mm / 2 + 1e-9)
    assert reading.resolution_mm < 3e-4


@given(size_mm=sizes)
def test_a_frame_that_lost_its_start_or_ran_into_the_next_is_no_reading(described, protocol, size_mm):
    frame, settings = frame_of(protocol, size_mm), described(protocol)
    for cut in range(1, len(frame)):
        assert not isinstance(interpret(frame[cut:], settings), Reading)
        assert not isinstance(interpret(frame[:cut] + frame, settings), Reading)


@given(size_mm=sizes, stray=st.sampled_from([0, 9, 10, 95, *range(128, 256, 7)]))
def test_a_stray_byte_anywhere_spoils_the_frame(described, protocol, size_mm, stray):
    frame, settings = frame_of(protocol, size_mm), described(protocol)
    for place in range(len(frame) + 1):
        for rest in (frame[place:], frame[place + 1 :]):
            assert not isinstance(interpret(frame[:place] + bytes([stray]) + rest, settings), Reading)


@given(noise=st.binary(max_size=12), start=st.integers(0, 20), end=st.integers(0, 20))
def test_no_bytes_break_a_parser(described, protocol, noise, start, end):
    frame = frame_of(protocol, 12.3456)
    event = interpret(frame[:start] + noise + frame[end:], described(protocol))
    assert not isinstance(event, Reading) or math.isfinite(event.value_mm)
