"""What can go wrong between an instrument or a file and a number."""


class FileError(ValueError):
    """A file cannot be read. The message names the file, the place and the cure."""


class InstrumentError(Exception):
    """An instrument, or the line to it, failed. The message says what happened and what to do."""


class SettingsError(ValueError):
    """An instrument is described in a way that cannot work."""
