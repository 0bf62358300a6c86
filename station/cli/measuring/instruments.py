"""`station read` and `station ports`."""

import math
import re
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from drivers.errors import InstrumentError, SettingsError
from station.cli.output import AsJson, note, print_json, print_table, say

if TYPE_CHECKING:
    from drivers.gauges import Gauge, Reading

PROTOCOL_HELP = "mitutoyo, u-wave, mw, opto-rs, opto-rs-simplex, millimar, keyence-ls7000, heidenhain-nd287 or line."
ANSWER_S = 2.0
BUTTON_S = 60.0


def read(
    protocol: Annotated[str, Option(help=PROTOCOL_HELP)],
    port: Annotated[str, Option(help="A device, such as COM3 or /dev/ttyUSB0, or a pyserial URL.")],
    unit: Annotated[str | None, Option(help="What the gauge shows, where its frames do not say: mm or in.")] = None,
    count: Annotated[int, Option(min=1, help="How many readings to take.")] = 1,
    timeout: Annotated[float | None, Option(help="Seconds to wait: 2 for an answer, 60 for the button.")] = None,
    channel: Annotated[int | None, Option(help="The multiplexer's or display's channel; 1 unless given.")] = None,
    baud: Annotated[int | None, Option(help="In place of the protocol's usual rate.")] = None,
    framing: Annotated[str | None, Option(help="Data bits, parity and stop bits, such as 7E2.")] = None,
    push: Annotated[bool, Option("--push", help="Wait for the gauge's button or pedal instead of asking.")] = False,
    nominal: Annotated[float | None, Option(help="The expected size in mm, to catch an inch mix-up.")] = None,
    log: Annotated[Path | None, Option(help="Append the raw bytes, both ways, to this file.")] = None,
    request: Annotated[str | None, Option(help=r"What asks for a value; \r, \n and \x02 are understood.")] = None,
    terminator: Annotated[str | None, Option(help="For 'line': what ends a frame.")] = None,
    pattern: Annotated[str | None, Option(help="For 'line': a regular expression with a group named value.")] = None,
    as_json: AsJson = False,
) -> None:
    """Take readings from a gauge."""
    from drivers.frame_log import FrameLog, escaped
    from drivers.gauges import Cancelled, Gauge, GaugeSettings, Withdrawn, check_scale

    if nominal is not None and not math.isfinite(nominal):
        raise SettingsError(f"The nominal is {nominal}. Give a size in mm.")
    settings = GaugeSettings(
        protocol,
        port,
        unit=unit,
        channel=channel,
        timeout_s=ANSWER_S if timeout is None else timeout,
        baud=baud,
        framing=framing,
        request=_unescaped(request),
        terminator=_unescaped(terminator),
        pattern=pattern,
    )
    readings: list[Reading] = []
    with Gauge(settings, FrameLog(log) if log else None) as gauge:
        if push := push or not gauge.can_poll:
            note("Press the gauge's button or pedal.")
        while len(readings) < count:
            try:
                reading = _pushed(gauge, timeout or BUTTON_S) if push else gauge.read()
            except Withdrawn as withdrawn:
                note(str(withdrawn), "yellow")
                continue
            except Cancelled:
                if not push:
                    raise
                dropped = _in_words(readings.pop()) if readings else "A value"
                note(f"{dropped} was cancelled at the gauge. Measure it again.", "yellow")
                continue
            if nominal is not None:
                check_scale(reading.value_mm, nominal)
            readings.append(reading)
            if not as_json:
                say(_in_words(reading))
    if as_json:
        print_json({"readings": [asdict(reading) | {"frame": escaped(reading.frame)} for reading in readings]})


def ports(as_json: AsJson = False) -> None:
    """List the serial ports, with their USB serial numbers."""
    from drivers.ports import find_ports

    found = find_ports()
    if as_json:
        print_json({"ports": [asdict(port) for port in found]})
    elif found:
        rows = ([port.device, port.description, port.usb_id or "", port.usb_serial or ""] for port in found)
        print_table(["Port", "Description", "USB id", "USB serial number"], rows)
    else:
        say("No serial ports. Plug the instrument in; one that acts as a keyboard or other HID device has no port.")


def _pushed(gauge: "Gauge", timeout_s: float) -> "Reading":
    reading = gauge.wait(timeout_s)
    if reading is None:
        advice = gauge.passed_over or "Press the gauge's button, and check its cable."
        raise InstrumentError(f"No whole value came from {gauge.settings.port} in {timeout_s:g} s. {advice}")
    return reading


def _in_words(reading: "Reading") -> str:
    decimals = max(math.ceil(-math.log10(max(reading.resolution_mm, 1e-9)) - 1e-9), 0)
    return f"{reading.value_mm:.{decimals}f} mm"


def _unescaped(text: str | None) -> str | None:
    named = {"r": "\r", "n": "\n", "t": "\t", "\\": "\\"}
    return text and re.sub(
        r"\\([rnt\\]|x[0-9a-fA-F]{2})", lambda escape: named.get(escape[1]) or chr(int(escape[1][1:], 16)), text
    )
