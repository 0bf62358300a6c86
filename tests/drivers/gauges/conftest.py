import sys
from contextlib import ExitStack

import pytest

from drivers.gauges import Gauge, GaugeSettings
from drivers.simulators.gauges import LINE_GAUGE
from drivers.simulators.serving import serve

NEEDED = {"keyence-ls7000": {"baud": 9600, "framing": "8N1"}, "line": LINE_GAUGE}


@pytest.fixture(scope="session")
def described():
    """Settings that work for a protocol."""

    def describe(protocol, port="loop://", **settings):
        return GaugeSettings(protocol, port, **{"unit": "mm"} | NEEDED.get(protocol, {}) | settings)

    return describe


@pytest.fixture
def connect(described):
    """Serves a device, and returns an open gauge on it and the server."""
    with ExitStack() as stack:

        def connect(protocol, device, on="socket", **settings):
            if on == "pty" and sys.platform == "win32":
                pytest.skip("Windows has no pseudo-terminals")
            served = stack.enter_context(serve(device, on))
            return stack.enter_context(Gauge(described(protocol, served.port, **settings))), served

        yield connect
