"""I++ DME error numbers, put into words."""

from drivers.cmm.ipp_replies import ReportedError

_PLACE = "Check where the part sits, and that it is the right part."
_SERVER = "Check that the server speaks I++ DME 1.4 and has no other client, and keep the frame log."
_PROBE = "Check the probe, and its name and qualification in the CMM's software."
_MACHINE = "See the CMM's own screen, put it right there, and start again."
_GROUPS = {
    _PLACE: {
        1001: "the probe touched something while moving",
        1003: "the probe did not touch",
        1006: "the probe found no surface within the search distance",
        1008: "the target is outside the machine's volume",
        2001: "the force on the probe was too high",
        2500: "an axis reached its limit",
        2504: "the machine collided with something",
        2506: "the part is not aligned",
    },
    _SERVER: {
        0: "its buffer is full",
        1: "a tag was illegal",
        2: "a tag had no space after it",
        7: "a command held an illegal character",
        8: "the protocol was broken",
        501: "it does not support the command",
        502: "the arguments were wrong",
        504: "an argument was out of range",
        505: "an argument was not recognised",
        506: "an argument is not supported",
        507: "the command is illegal",
        508: "the command does not suit the machine's state",
        509: "an argument was bad",
        510: "a property was bad",
        511: "the command could not be carried out",
        1010: "a direction had no length",
    },
    _PROBE: {
        1500: "the probe head did not re-seat",
        1501: "the probe is not armed",
        1502: "the tool was not found",
        1503: "the tool is not defined",
        2000: "the tool is not calibrated",
        2002: "this type of probe cannot do that",
        2505: "the probe angle is out of range",
    },
    _MACHINE: {
        6: "the command was aborted",
        500: "the emergency stop is pressed",
        503: "the server lost its controller",
        514: "an earlier error has not been cleared",
        1000: "the machine is in an error state",
        1002: "there is no such axis",
        1005: "homing failed",
        1009: "the air pressure is out of range",
        1011: "the machine cannot move",
        2501: "an axis is not active",
        2502: "an axis is out of position",
        2503: "a scale's read head failed",
    },
}
_WORDS = {number: (what, cure) for cure, group in _GROUPS.items() for number, what in group.items()}


def in_words(error: ReportedError, command: str) -> str:
    what, cure = _WORDS.get(error.number, ("it reported an error", _MACHINE))
    return f'The CMM stopped in {command}: {what} (I++ error {error.number:04d}, "{error.text}"). {cure}'
