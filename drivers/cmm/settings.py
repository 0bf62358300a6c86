"""How a CMM is reached and how it probes."""

import math
import re
from dataclasses import dataclass

from drivers.errors import SettingsError
from drivers.files.lengths import is_length, millimetres_per
from drivers.link import LineSettings

PROTOCOLS = ("ippdme", "grbl", "xyz")
IPP_TCP_PORT = 1294
_HOST = re.compile(r"(?!COM[0-9]+$)([A-Z0-9][A-Z0-9._-]*|\[[0-9A-F:]+\])(?::([0-9]+))?", re.IGNORECASE)


@dataclass(frozen=True)
class CmmSettings:
    protocol: str
    port: str
    unit: str | None = None
    tool: str | None = None
    timeout_s: float = 60.0
    baud: int | None = None
    framing: str | None = None
    usb_serial: str | None = None
    approach_mm: float = 1.0
    search_mm: float = 1.0
    feed_mm_per_min: float = 50.0
    scans: bool = True
    """False for a touch-trigger probe, whose circles and lines are single touches."""

    def __post_init__(self) -> None:
        if self.protocol not in PROTOCOLS:
            raise SettingsError(f"'{self.protocol}' is not a CMM protocol. Choose from {', '.join(PROTOCOLS)}.")
        if not isinstance(self.port, str) or not (self.port.strip() or self.usb_serial):
            raise SettingsError("The CMM has no port. Give a device, a pyserial URL or, for I++ DME, a host.")
        for name in ("timeout_s", "approach_mm", "search_mm", "feed_mm_per_min"):
            value = getattr(self, name)
            if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
                raise SettingsError(f"The CMM's {name} must be a positive number, not {value!r}.")
        if self.baud is not None and not (type(self.baud) is int and self.baud > 0):
            raise SettingsError(f"The CMM's baud must be a positive whole number, not {self.baud!r}.")
        if self.framing is not None and not re.fullmatch("[78][NEO][12]", str(self.framing).upper()):
            raise SettingsError(f"'{self.framing}' is not a framing. Write it like 8N1 or 7E2.")
        if (host := self._host) and not 0 < int(host[2] or IPP_TCP_PORT) < 65536:
            raise SettingsError(f"'{self.port}' needs a TCP port from 1 to 65535.")
        self._check_unit()
        if self.tool is not None:
            if self.protocol != "ippdme":
                raise SettingsError("Only an I++ DME machine selects its tool. Leave the tool out.")
            check_tool_name(self.tool)

    @property
    def address(self) -> str:
        """What pyserial opens."""
        host = self._host
        return f"socket://{host[1]}:{host[2] or IPP_TCP_PORT}" if host else self.port

    @property
    def line(self) -> LineSettings:
        bits, parity, stops = tuple((self.framing or "8N1").upper())
        return LineSettings(self.baud or (9600 if self.protocol == "xyz" else 115200), int(bits), parity, int(stops))

    @property
    def _host(self) -> re.Match[str] | None:
        return _HOST.fullmatch(self.port) if self.protocol == "ippdme" else None

    def _check_unit(self) -> None:
        if self.unit is None:
            if self.protocol == "xyz":
                raise SettingsError('XYZ lines do not state their unit. Set the unit to "mm" or "in".')
        elif not is_length(str(self.unit)):
            raise SettingsError(f"'{self.unit}' is not a unit of length. Use mm, um or in.")
        elif self.protocol == "ippdme" and millimetres_per(self.unit) != 1:
            raise SettingsError("I++ DME always works in mm. Leave the unit out.")


def check_tool_name(name: str) -> None:
    if not isinstance(name, str) or not re.fullmatch("[ !#-~]+", name):
        raise SettingsError(f"{name!r} cannot name a tool. Use printable ASCII with no double quotes.")
