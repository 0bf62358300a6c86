"""What can go wrong between an instrument or a file and a number."""


class FileError(ValueError):
    """A file cannot be read. The message names the file, the place and the cure."""
