"""A gauge imitated at the wire, with errors of measurement and faults of the line to order."""

import math
import random
import threading
import time
from collections import Counter, deque
from collections.abc import Callable, Mapping
from dataclasses import replace

from drivers.errors import SettingsError
from drivers.simulators.gauge_wires import CANCEL, LINE_GAUGE, WIRES, Display

__all__ = ["FAULTS", "LINE_GAUGE", "SimulatedGauge"]

FAULTS = {
    "error": "the protocol's error frame",
    "silence": "nothing",
    "half-line": "the start of the frame",
    "garbled": "the frame with one byte spoilt",
    "nul": "a NUL, then the frame",
    "endless": "a flood of digits with no terminator",
    "banner": "a power-on banner, then the frame",
    "stale": "a frame with another value, then the answer (requests only)",
    "late": "the answer, held back until the next request (requests only)",
    "other-channel": "another channel's value, then the frame (protocols with channels only)",
    "cancel": "the frame, then its cancellation (u-wave only)",
}


class SimulatedGauge:
    """Shows `size() * gain + bias + drift + noise`. A fault that does not apply leaves the frame sound."""

    def __init__(
        self,
        protocol: str,
        size: Callable[[], float | None],
        *,
        unit: str = "mm",
        channel: int | None = None,
        bias_mm: float = 0,
        gain: float = 1,
        drift_mm_per_hour: float = 0,
        noise_mm: float = 0,
        resolution_mm: float = 0.0001,
        faults: Mapping[str, float] | None = None,
        seed: int = 0,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        if protocol not in WIRES:
            raise SettingsError(f"'{protocol}' has no simulator. Use one of {', '.join(WIRES)}.")
        if unit not in ("mm", "in", "inch"):
            raise SettingsError(f"A simulated gauge shows mm or in, not '{unit}'.")
        if not (0 < resolution_mm < math.inf and noise_mm >= 0):
            raise SettingsError("A simulated gauge needs a resolution above 0, and noise of 0 or more.")
        self.faults = {_known(fault): chance for fault, chance in (faults or {}).items()}
        if not all(chance >= 0 for chance in self.faults.values()) or sum(self.faults.values()) > 1 + 1e-9:
            raise SettingsError("The faults' probabilities must be 0 or more, and add up to 1 at most.")
        self.protocol = protocol
        self.size = size
        self.unit = unit[:2]
        self.channel = 1 if channel is None else channel
        self.bias_mm = bias_mm
        self.gain = gain
        self.drift_mm_per_hour = drift_mm_per_hour
        self.noise_mm = noise_mm
        self.resolution_mm = resolution_mm
        self.faults_made: Counter[str] = Counter()
        self._wire = WIRES[protocol]
        self._random = random.Random(seed)
        self._clock = clock
        self._started = clock()
        self._lock = threading.Lock()
        self._injected: deque[str] = deque()
        self._heard = self._unsent = self._held = b""

    def press(self) -> None:
        """The gauge's button: measures now, and sends the frame unasked."""
        with self._lock:
            self._unsent += self._reply(asked=False)

    def inject(self, fault: str) -> None:
        """Spoils the next reply. Several are used in order."""
        self._injected.append(_known(fault))

    def idle(self) -> bytes:
        with self._lock:
            unsent = self._unsent
            self._unsent = b""
        return unsent

    def receive(self, data: bytes) -> bytes:
        if self._wire.request is None:
            return b""
        request = self._wire.request.format(channel=self.channel).encode()
        with self._lock:
            output = self._unsent
            self._unsent = b""
            for byte in data:
                self._heard = self._heard[-64:] + bytes([byte])
                if self._heard.endswith(request):
                    held = self._held
                    self._heard = b""
                    self._held = b""
                    if held:  # the worst case: the old answer comes alone, just when the new one is due
                        output += held
                        self._unsent += self._reply(asked=True)
                    else:
                        output += self._reply(asked=True)
                elif byte == request[-1] and self._wire.refusal:
                    output = output + self._line(self._wire.refusal)
                    self._heard = b""
            return output

    def _display(self) -> Display | None:
        if (size_mm := self.size()) is None:
            return None
        drift_mm = self.drift_mm_per_hour * (self._clock() - self._started) / 3600
        shown_mm = size_mm * self.gain + self.bias_mm + drift_mm + self._random.gauss(0, self.noise_mm)
        shown_mm = round(shown_mm / self.resolution_mm) * self.resolution_mm
        decimals = len(f"{self.resolution_mm:.7f}".rstrip("0").partition(".")[2])
        if self.unit == "mm":
            return Display(shown_mm, decimals, "mm", self.channel)
        return Display(shown_mm / 25.4, min(decimals + 2, 7), "in", self.channel)

    def _line(self, text: str) -> bytes:
        return (text.format(channel=self.channel) + self._wire.ending).encode()

    def _frame(self, display: Display | None) -> bytes:
        try:
            return self._line(self._wire.value(display) if display else self._wire.error)
        except OverflowError:
            return self._line(self._wire.error)

    def _next_fault(self) -> str | None:
        if self._injected:
            return self._injected.popleft()
        draw = self._random.random()
        for fault, chance in self.faults.items():
            if (draw := draw - chance) < 0:
                return fault
        return None

    def _reply(self, *, asked: bool) -> bytes:
        display = self._display()
        frame = self._frame(display)
        length = len(frame) - len(self._wire.ending)
        other = Display(display.value + 1 if display else 1, 3, self.unit, self.channel)
        match fault := self._next_fault():
            case "error":
                frame = self._frame(None)
            case "silence":
                frame = b""
            case "half-line":
                frame = frame[: self._random.randint(1, length)]
            case "garbled":
                place = self._random.randrange(length)
                frame = frame[:place] + bytes([frame[place] | 0x80]) + frame[place + 1 :]
            case "nul":
                frame = b"\0" + frame
            case "endless":
                frame = b"0123456789" * 200
            case "banner":
                frame = self._line(self._wire.banner) + frame
            case "stale" if asked:
                frame = self._frame(other) + frame
            case "late" if asked:
                self._held = frame
                frame = b""
            case "other-channel" if self._wire.has_channels:
                frame = self._frame(replace(other, channel=2 if self.channel == 1 else 1)) + frame
            case "cancel" if self.protocol == "u-wave":
                frame += self._line(CANCEL)
            case _:
                return frame
        self.faults_made[str(fault)] += 1
        return frame


def _known(fault: str) -> str:
    if fault not in FAULTS:
        raise SettingsError(f"'{fault}' is no fault of a simulated gauge. Use one of {', '.join(FAULTS)}.")
    return fault
