"""From a frame to what it means for one configured gauge, in words where it is no reading."""

from drivers.files.lengths import is_length, millimetres_per
from drivers.frame_log import quoted
from drivers.gauges.frames import Aside, Cancel, Complaint, Reading, Value, in_millimetres
from drivers.gauges.settings import GaugeSettings


class Garbled(Complaint):
    """No frame of the protocol. Unlike the gauge's own complaint, it may not have been the answer."""


Event = Reading | Complaint | Aside | Cancel


def interpret(frame: bytes, settings: GaugeSettings) -> Event:
    meaning = settings.family.parse(frame.decode("latin-1"))
    sent = f"sent {quoted(frame)}"
    if meaning is None:
        if b"\0" in frame:
            return Garbled(
                f"{sent}: a NUL comes from a loose plug or a gauge powering up. Check the cable; read again."
            )
        return Garbled(
            f"{sent}, which is no {settings.protocol} frame. "
            f"Check the protocol, the cable, and that the gauge is set to {settings.line}."
        )
    if meaning.channel not in (None, settings.own_channel):
        return Aside(f"{sent} from channel {meaning.channel}, not {settings.own_channel}. Check the channel.")
    if isinstance(meaning, Cancel):
        return meaning
    if not isinstance(meaning, Value):
        return type(meaning)(f"{sent}: {meaning.words}")
    unit = meaning.unit or settings.unit
    if unit is None:
        return Complaint(f"{sent}, which states no unit. Configure the unit that the gauge shows.")
    if not is_length(unit):
        return Complaint(f"{sent}, whose unit is no length. Set the gauge to millimetres or inches.")
    return in_millimetres(meaning.numeral, millimetres_per(unit), frame)
