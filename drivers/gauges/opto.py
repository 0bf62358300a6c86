"""Frames from Opto-RS gauges, simplex or duplex."""

import re

from drivers.gauges.frames import Aside, Complaint, Meaning, Value

WORDS = {
    "0": "its sensor failed. Clean the scale, move it slowly, and check its zero.",
    "1": "it does not know the command. Check the protocol and the cable's type.",
    "2": "it saw a parity error. Set the line to 4800 7E2.",
    "3": "it is out of range. Seat the part within the gauge's travel.",
}


def parse_opto(frame: str) -> Meaning:
    if re.fullmatch(r"[-+ ]\d{1,6}\.\d{1,7}", frame, re.ASCII):
        return Value(frame.strip())
    if match := re.fullmatch(r"ERR(\d)", frame, re.ASCII):
        return Complaint(WORDS.get(match[1], "an error. Look it up in the gauge's manual."))
    if re.fullmatch(r"SY\d{3}\.[ -~]*", frame, re.ASCII):
        return Aside("the gauge has just been switched on. Check its zero, and read again.")
    return None
