"""Frames from bench display units: Mahr Millimar C1202, Keyence LS-7000 and Heidenhain ND 287."""

import re

from drivers.gauges.frames import Complaint, Meaning, Value

NO_LENGTH = "it shows something other than a length. Set it to millimetres or inches."
WORDS_KEYENCE = {
    "00": "it does not know the command. Check that it is an LS-7000.",
    "01": "it cannot answer in its present state. Return it to measuring.",
    "88": "the command reached it too slowly. Check the cable.",
    "99": "an unnamed error. Look at its display.",
}


def parse_millimar(frame: str) -> Meaning:
    """One feature, as `M1?` asks for. Tolerance marks do not alter the value."""
    if match := re.fullmatch(r"([123]) ([+-]\d{1,8}(?:\.\d{1,8})?) (mm|um|inch)(?: [=<>]){0,2}", frame, re.ASCII):
        return Value(match[2], match[3], int(match[1]))
    if match := re.fullmatch(r"([123]) [+-][\d.:]+ (?:deg|rad|dms)(?: [=<>]){0,2}", frame, re.ASCII):
        return Complaint(NO_LENGTH, int(match[1]))
    if match := re.fullmatch(r"(?:([123]) )?ERR(\d+)", frame, re.ASCII):
        words = "the feature is disabled. Enable it." if match[2] == "6" else "an error. Look at its display."
        return Complaint(words, int(match[1]) if match[1] else None)
    return None


def parse_keyence(frame: str) -> Meaning:
    if match := re.fullmatch(r"M([12]),([^,]{8,9})(?:,(?:HH|HI|GO|LO|LL))?", frame):
        channel = int(match[1])
        field = match[2]
        if re.fullmatch(r"[+-]?[9FX.-]+", field):
            return Complaint("it has no reading. Put the part in the beam, and clean the windows.", channel)
        return Value(field, channel=channel) if re.fullmatch(r"[+-](?=.{8}\Z)\d+\.\d+", field, re.ASCII) else None
    if match := re.fullmatch(r"ER,\w{1,4},(\d\d)", frame, re.ASCII):
        return Complaint(WORDS_KEYENCE.get(match[1], "it refused the command. Check its line settings and delimiter."))
    return None


def parse_nd287(frame: str) -> Meaning:
    match = re.fullmatch(r'([-+ ])(.{10}) ([ "?GMRmiU])[ <=>?]([ SAGD12F])', frame)
    if not match:
        return None
    sign, field, unit, mode = match.groups()
    if unit == "?":
        return Complaint("it has a fault. Read its display, and check the encoder's cable.")
    if unit not in ' "':
        return Complaint(NO_LENGTH)
    if mode in "SGD":
        return Complaint("it shows a minimum, a maximum or a difference. Switch it to the current value.")
    if not re.fullmatch(r" *\d+\.\d+", field, re.ASCII):
        return None
    return Value(sign.strip() + field.strip(), "mm" if unit == " " else "in")
