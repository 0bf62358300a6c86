"""What measuring asks of the person at the bench."""

from dataclasses import dataclass
from typing import Protocol

from station.errors import InputError


class OperatorCancelled(InputError):
    """The operator chose not to go on."""


@dataclass(frozen=True)
class Request:
    """Put `item` (a serial, or a master's name) on an instrument."""

    instrument: str
    item: str
    part: str | None
    what: str
    """The characteristic to gauge, or the feature to touch."""
    words: str
    turned: bool = False
    """Whether the part goes on the CMM with its front up."""
    follows: bool = False
    """Whether it comes straight after another set-up, so that it cannot have been done beforehand."""
    points: int = 0
    """About how many the CMM will take."""


class Operator(Protocol):
    def ready(self, request: Request) -> None:
        """Returns when it is done and the measurement may be taken."""

    def allows_motion(self, words: str) -> bool: ...

    def tell(self, words: str) -> None: ...

    def stopped(self) -> bool:
        """Asked often during long work."""


class Unattended:
    """For a simulated bench, whose own hands place the parts."""

    def ready(self, request: Request) -> None:
        """Nothing needs waiting for."""

    def allows_motion(self, words: str) -> bool:
        return True

    def tell(self, words: str) -> None:
        """Nobody is listening."""

    def stopped(self) -> bool:
        return False
