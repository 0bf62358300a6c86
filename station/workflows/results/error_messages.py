"""Errors, in the operator's words."""

import logging

from calibration.errors import CalibrationError
from drivers.errors import FileError, InstrumentError, SettingsError
from station.errors import InputError

FORESEEN = (InputError, FileError, SettingsError, CalibrationError, InstrumentError)


def operator_message(error: Exception) -> str:
    """What nobody foresaw goes to the log, with its traceback."""
    if isinstance(error, FORESEEN):
        words = str(error)
        return words[:1].upper() + words[1:] if words.partition(" ")[0].isalpha() else words
    if isinstance(error, OSError):
        return f"A file could not be used: {error.strerror or error}. Call an engineer."
    logging.getLogger("station").error("Unforeseen error", exc_info=error)
    return "The station could not do that. Earlier steps are saved. Try again, or call an engineer."
