"""How each family of gauges is spoken to."""

from collections.abc import Callable
from dataclasses import dataclass

from drivers.gauges.digimatic import parse_01a, parse_mw, parse_u_wave
from drivers.gauges.displays import parse_keyence, parse_millimar, parse_nd287
from drivers.gauges.frames import Meaning
from drivers.gauges.opto import parse_opto


@dataclass(frozen=True)
class Protocol:
    parse: Callable[[str], Meaning]
    terminators: tuple[bytes, ...]
    baud: int | None  # None where no source gives it: the user must
    framing: str | None
    states_unit: bool
    request: str | None = None  # may hold {channel}
    channels: range = range(0)
    polled_channels: range | None = None  # where the request is known for only some
    rts: bool = True
    pulse_s: float | None = None  # asked by holding DTR low


CR = b"\r"
LF = b"\n"
CRLF = b"\r\n"
PROTOCOLS = {
    "mitutoyo": Protocol(parse_01a, (CR,), 9600, "8N1", False, "1\r", range(10), polled_channels=range(1, 2)),
    "u-wave": Protocol(parse_u_wave, (CR, LF), 57600, "8N1", True, channels=range(100)),
    "mw": Protocol(parse_mw, (CRLF,), 9600, "8N1", True, "{channel}", range(1, 5)),
    "opto-rs": Protocol(parse_opto, (CR,), 4800, "7E2", False, "?\r", rts=False),
    "opto-rs-simplex": Protocol(parse_opto, (CR,), 4800, "7E2", False, pulse_s=0.15),
    "millimar": Protocol(parse_millimar, (CR,), 9600, "7E2", True, "M{channel}?\r", range(1, 4)),
    "keyence-ls7000": Protocol(parse_keyence, (CR,), None, None, False, "M{channel},0\r", range(1, 3)),
    "heidenhain-nd287": Protocol(parse_nd287, (CRLF,), 9600, "7E2", True, "\x02"),
}
DESCRIBED = "line"
PROTOCOL_NAMES = (*PROTOCOLS, DESCRIBED)
