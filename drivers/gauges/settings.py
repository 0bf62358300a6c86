"""The description of one gauge, checked before any port is opened."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from drivers.errors import SettingsError
from drivers.files.lengths import is_length
from drivers.gauges.described import compiled, described_parser
from drivers.gauges.protocols import DESCRIBED, PROTOCOL_NAMES, PROTOCOLS, Protocol
from drivers.link import LineSettings

LONGEST_TIMEOUT_S = 3600


@dataclass(frozen=True)
class GaugeSettings:
    protocol: str
    port: str
    unit: str | None = None  # for frames that state none
    channel: int | None = None  # 1 unless given, where the protocol has channels
    timeout_s: float = 2.0
    usb_serial: str | None = None
    baud: int | None = None
    framing: str | None = None
    request: str | None = None  # sent as it stands, with no terminator added
    terminator: str | None = None
    pattern: str | None = None
    errors: Mapping[str, str] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if self.protocol not in PROTOCOL_NAMES:
            raise SettingsError(f"'{self.protocol}' is no gauge protocol. Use one of {', '.join(PROTOCOL_NAMES)}.")
        if not self.port and not self.usb_serial:
            raise SettingsError("The gauge needs a port. `station ports` lists them.")
        if not 0 < self.timeout_s <= LONGEST_TIMEOUT_S:
            raise SettingsError(f"The timeout is {self.timeout_s} s. Give more than 0 and at most {LONGEST_TIMEOUT_S}.")
        if self.unit is not None and not is_length(self.unit):
            raise SettingsError(f"'{self.unit}' is no unit of length. Use mm, um or in.")
        if self.unit is None and not self.family.states_unit:
            raise SettingsError(
                f"A {self.protocol} frame states no unit. Give the one that the gauge shows, mm or in, "
                "as --unit or as 'unit' in the bench file."
            )
        channels = self.family.channels
        if self.channel is not None and self.channel not in channels:
            choice = f"Use {channels[0]} to {channels[-1]}." if channels else "Leave the channel out."
            raise SettingsError(f"{self.protocol} has no channel {self.channel}. {choice}")
        _ = self.line, self.request_bytes  # each checks its own settings

    @cached_property
    def family(self) -> Protocol:
        if self.protocol != DESCRIBED:
            if self.terminator is not None or self.pattern is not None or self.errors:
                raise SettingsError(f"{self.protocol} has its own terminator, pattern and errors. Use protocol 'line'.")
            return PROTOCOLS[self.protocol]
        if not self.pattern or not self.terminator:
            raise SettingsError("A 'line' gauge needs the pattern of its frame, and the terminator that ends it.")
        parse = described_parser(self.pattern, self.errors)
        return Protocol(parse, (_encoded(self.terminator),), 9600, "8N1", "unit" in compiled(self.pattern).groupindex)

    @property
    def own_channel(self) -> int:
        return 1 if self.channel is None else self.channel

    @property
    def request_bytes(self) -> bytes | None:
        if self.request is not None:
            return _encoded(self.request) or None
        known = self.family.polled_channels
        if self.family.request is None or (known is not None and self.own_channel not in known):
            return None
        return self.family.request.format(channel=self.own_channel).encode()

    @property
    def line(self) -> LineSettings:
        baud = self.family.baud if self.baud is None else self.baud
        framing = self.family.framing if self.framing is None else self.framing
        if baud is None or framing is None:
            raise SettingsError(f"{self.protocol} needs the baud and the framing (such as 8N1) from its set-up menu.")
        if not 0 < baud <= 12_000_000:
            raise SettingsError(f"{baud} is no baud rate. Give the gauge's, such as 9600.")
        if not (match := re.fullmatch(r"([78])([NEOMS])(1|1\.5|2)", framing.upper())):
            raise SettingsError(f"'{framing}' is no framing. Give data bits, parity and stop bits, such as 8N1 or 7E2.")
        return LineSettings(baud, int(match[1]), match[2], float(match[3]), rts=self.family.rts)


def _encoded(text: str) -> bytes:
    try:
        return text.encode("latin-1")
    except UnicodeEncodeError as error:
        raise SettingsError(f"{text!r} cannot go on a serial line. Use characters up to \\xff.") from error
