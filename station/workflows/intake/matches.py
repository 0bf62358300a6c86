"""What is made of each file, and what a person may say of it instead."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from station.errors import InputError

Kind = Literal["design", "lot", "readings", "machine", "options", "scan", "other"]
State = Literal["unmatched", "new", "stored", "left out", "unused"]
STATE_WORDS: dict[State, str] = {
    "unmatched": "Unmatched",
    "new": "New",
    "stored": "In the store",
    "left out": "Left out",
    "unused": "Not used",
}
MOST_LISTED = 4


@dataclass(frozen=True)
class Correction:
    serial: str = ""
    part: str = ""
    left_out: bool = False


Corrections = Mapping[str, Correction]
"""By the file's name."""


@dataclass(frozen=True)
class Match:
    file: str
    kind: Kind
    state: State
    """`unused` is a file that holds no measurement; `unmatched`, one that may, and cannot be stored as it is."""
    words: str
    """How it was matched and what it brings, or why not."""
    serials: tuple[str, ...] = ()
    parts: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    needs_part: bool = False
    """Whether all that it lacks is to be told which part it is."""
    candidates: tuple[str, ...] = ()
    """The serials between which a person must choose."""

    @property
    def whose(self) -> str:
        """Such as `L1-001 (L1)`, or `12 serials (L1, L2)`."""
        serials = f"{len(self.serials)} serials" if len(self.serials) > 2 else ", ".join(self.serials)
        return f"{serials} ({listed(self.parts)})" if self.parts else serials


@dataclass(frozen=True)
class Review:
    design: str
    """Its name; blank if there is none to match the files to."""
    parts: tuple[str, ...]
    matches: tuple[Match, ...]
    """Those that need a person come first."""
    trouble: str = ""
    """Why nothing can be stored."""
    remarks: tuple[str, ...] = ()

    @property
    def counts(self) -> dict[State, int]:
        counts = Counter(each.state for each in self.matches)
        return {state: counts[state] for state in STATE_WORDS}

    @property
    def proposed(self) -> dict[str, str]:
        """Each unmatched file that has only one candidate for its serial, and that one."""
        return {each.file: each.candidates[0] for each in self.matches if len(each.candidates) == 1}

    def once_stored(self) -> "Review":
        """Return it as it is when its new files are in the store."""
        matches = (replace(each, state="stored") if each.state == "new" else each for each in self.matches)
        return replace(self, matches=in_order(matches), remarks=())


class SerialInDoubt(InputError):
    def __init__(self, words: str, *candidates: str) -> None:
        super().__init__(f"{words} Say which it is.")
        self.candidates = candidates


def left_out(file: str, kind: Kind) -> Match:
    return Match(file, kind, "left out", "It is not stored.")


def in_order(matches: Iterable[Match]) -> tuple[Match, ...]:
    states = list(STATE_WORDS)
    return tuple(
        sorted(matches, key=lambda each: (states.index(each.state), each.kind == "scan" and not each.warnings))
    )


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:MOST_LISTED]) + ", …" * (len(names) > MOST_LISTED)
