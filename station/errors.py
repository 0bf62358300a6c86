"""Bad input. Each message names the file or part, the place and the cure."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """Something that the user gave cannot be used."""


class DesignError(InputError):
    """The design is unreadable, or describes something that cannot exist."""


class MeasurementError(InputError):
    """Points or readings do not describe the thing that they claim to."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word or, failing that, lists them."""
    words = list(known)
    by_lower = {candidate.lower(): candidate for candidate in words}
    near = get_close_matches(word.lower(), by_lower, n=1)
    if near:
        return f"Did you mean '{by_lower[near[0]]}'?"
    return f"Use one of: {', '.join(words[:20])}{', …' if len(words) > 20 else ''}."
