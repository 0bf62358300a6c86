"""Frames from Digimatic gauges: Mitutoyo's 01A and U-WAVE, and the MW multiplexers."""

import re

from drivers.gauges.frames import Aside, Cancel, Complaint, Meaning, Value

NO_DATA = "the interface gets nothing from the gauge. Switch the gauge on, and check its cable."
WORDS_01A = {"1": NO_DATA, "2": "the interface cannot read the gauge's data. Check the gauge's cable."}
WORDS_U_WAVE = {
    "00": "the transmitter's battery is low. Replace it.",
    "01": NO_DATA,
    "02": "the transmitter is not registered. Register it with the receiver.",
    "03": "a value was lost on the air. Move closer, and press the button again.",
    "04": "the transmitter is disconnected. Connect it to the receiver again.",
    "05": "there is no data. Press the button again.",
    "50": "the receiver refused a request. Send it none.",
}


def parse_01a(frame: str) -> Meaning:
    if match := re.fullmatch(r"0(\d)A([+-](?=.{8,9}\Z)\d+\.\d+)", frame, re.ASCII):
        return Value(match[2], channel=int(match[1]))
    if match := re.fullmatch(r"9(\d)(\d)", frame, re.ASCII):
        return Complaint(WORDS_01A.get(match[2], "an error. Look it up in the interface's manual."), int(match[1]))
    return None


def parse_u_wave(frame: str) -> Meaning:
    if match := re.fullmatch(r"DT1\d\d(\d\d)([+-]\d{1,12}\.\d{1,12})([MI0])", frame, re.ASCII):
        return Value(match[2], {"M": "mm", "I": "in"}.get(match[3]), int(match[1]))
    if match := re.fullmatch(r"ST1(?:\d\d|FF)(\d\d|FF)[\dA-F]{10}(\d\d)", frame, re.ASCII):
        channel = None if match[1] == "FF" else int(match[1])
        code = match[2]
        if code == "99":
            return Cancel(channel)
        if code == "51":
            return Aside("the receiver finished a search. Press the gauge's button.", channel)
        return Complaint(WORDS_U_WAVE.get(code, f"status {code}. Look it up in the receiver's manual."), channel)
    if re.fullmatch(r"[RT]I1[\dA-F]*", frame, re.ASCII):
        return Aside("the receiver listed its devices. Press the gauge's button.")
    return None


def parse_mw(frame: str) -> Meaning:
    if match := re.fullmatch(r"(\d) MW ?([+-](?=[\d.]{8,9} )\d+\.\d+) (mm|inch)", frame, re.ASCII):
        return Value(match[2], match[3], int(match[1]))
    if match := re.fullmatch(r"(\d) TO ?[+-]?9+\.9+ (?:mm|inch)", frame, re.ASCII):
        return Complaint(NO_DATA, int(match[1]))
    return None
