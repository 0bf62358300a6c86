"""What the store refuses. Nothing has changed when one of these is raised."""

from station.errors import InputError


class StoreError(InputError):
    """The database failed, or cannot do what was asked."""


class NoStore(StoreError):
    """No store has been made there yet."""


class Conflict(StoreError):
    """A part or a kit is not as the caller last saw it."""
