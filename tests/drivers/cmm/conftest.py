from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from drivers.cmm import CmmSettings, open_cmm
from drivers.simulators.cmm import SimulatedGrbl, SimulatedIppServer, SimulatedMachine, SimulatedReadout, Sphere
from drivers.simulators.serving import serve

DEVICES = {"ippdme": SimulatedIppServer, "grbl": SimulatedGrbl, "xyz": SimulatedReadout}


class Tap:
    """Records what the driver sends, and answers from `script` where a key occurs in it."""

    def __init__(self, device):
        self.device, self.heard, self.script = device, b"", {}

    def receive(self, data):
        self.heard += data
        for key, answer in self.script.items():
            if key in data:
                return answer.replace(b"TAG", data[:5])
        return self.device.receive(data)

    def idle(self):
        return self.device.idle()


@pytest.fixture
def bench():
    """A served machine and its driver, not yet entered. The ball's centre touches the sphere at radius 11."""
    with ExitStack() as stack:

        def build(protocol, on="socket", solid=None, device=None, machine=None, **settings):
            solid = solid or Sphere((0, 0, 0), 10)
            mechanics = SimulatedMachine(lambda: solid, ball_radius_mm=1, position=(0, 0, 12), **(machine or {}))
            tap = Tap(DEVICES[protocol](mechanics, **(device or {})))
            served = stack.enter_context(serve(tap, on=on))
            cmm = open_cmm(CmmSettings(protocol, served.port, **{"timeout_s": 5, **settings}))
            cmm.ball_radius_mm = 1
            return SimpleNamespace(cmm=cmm, machine=mechanics, tap=tap, device=tap.device, served=served)

        yield build
