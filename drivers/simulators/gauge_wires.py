"""What each simulated gauge puts on the wire. It shares nothing with the parsers, so that each checks the other."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Display:
    value: float
    decimals: int
    unit: str  # "mm" or "in"
    channel: int

    def signed(self, width: int, fill: str = "0") -> str:
        """A sign and `width` characters. Decimals give way to a long whole part, as on a real display."""
        for decimals in range(max(self.decimals, 1), 0, -1):
            if len(digits := f"{abs(self.value):.{decimals}f}") <= width:
                return ("-" if self.value < 0 else "+") + digits.rjust(width, fill)
        raise OverflowError

    def word(self, mm: str, inch: str) -> str:
        return mm if self.unit == "mm" else inch


@dataclass(frozen=True)
class GaugeWire:
    """The texts may hold {channel}."""

    request: str | None
    ending: str
    value: Callable[[Display], str]
    error: str
    has_channels: bool = True
    banner: str = "READY V1.0"  # stands for any greeting, where the real one is not known
    refusal: str | None = None  # of an unknown command


def _opto(request: str | None) -> GaugeWire:
    return GaugeWire(
        request, "\r", lambda shown: shown.signed(4 + max(shown.decimals, 1)), "ERR3", False, "SY233.1", "ERR1"
    )


WIRES = {
    "mitutoyo": GaugeWire("{channel}\r", "\r", lambda shown: f"0{shown.channel}A{shown.signed(8)}", "9{channel}1"),
    "u-wave": GaugeWire(
        None,
        "\r",
        lambda shown: f"DT100{shown.channel:02}{shown.signed(11)}{shown.word('M', 'I')}",
        "ST100{channel:02}FFFFFFFFFF01",
        banner="ST100{channel:02}FFFFFFFFFF51",
    ),
    "mw": GaugeWire(
        "{channel}",
        "\r\n",
        lambda shown: f"{shown.channel} MW{shown.signed(8)} {shown.word('mm', 'inch')}",
        "{channel} TO 999999.99 mm",
    ),
    "opto-rs": _opto("?\r"),
    "opto-rs-simplex": _opto(None),  # neither a socket nor a pseudo-terminal carries its DTR pulse
    "millimar": GaugeWire(
        "M{channel}?\r",
        "\r",
        lambda shown: f"{shown.channel} {shown.signed(4 + max(shown.decimals, 1))} {shown.word('mm', 'inch')}",
        "{channel} ERR6",
    ),
    "keyence-ls7000": GaugeWire(
        "M{channel},0\r",
        "\r",
        lambda shown: f"M{shown.channel},{shown.signed(8)}",
        "ER,M{channel},99",
        refusal="ER,M{channel},00",
    ),
    "heidenhain-nd287": GaugeWire(
        "\x02",
        "\r\n",
        lambda shown: shown.signed(10, " ") + " " + shown.word(" ", '"') + "  ",
        "+    0.0000 ?  ",
        False,
    ),
    "line": GaugeWire("READ\r\n", "\r\n", lambda shown: f"VAL {shown.signed(10)} {shown.unit}", "FAIL 7", False),
}
CANCEL = "ST100{channel:02}FFFFFFFFFF99"

# The `GaugeSettings` that describe the simulated `line` gauge.
LINE_GAUGE: dict[str, Any] = {
    "request": "READ\r\n",
    "terminator": "\r\n",
    "pattern": r"VAL (?P<value>[+-][\d.]{10}) (?P<unit>mm|in)",
    "errors": {"^FAIL": "nothing is on the gauge. Put the part on it."},
}
