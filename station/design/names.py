"""`[names]`: a user's own names for features and characteristics."""

from collections.abc import Mapping, Sequence

from station.design.parts import Part
from station.errors import DesignError, suggestion

MARK = "mark"
REFERENCE_BALLS = tuple(f"ball_{number}" for number in range(1, 7))


def plain_name(name: str) -> str:
    return " ".join(name.casefold().split())


def own_names(part: Part) -> tuple[str, ...]:
    return (*part.probeable, *part.readable, MARK, *REFERENCE_BALLS)


def resolve_names(written: Mapping[str, Sequence[str]], parts: Mapping[str, Part]) -> dict[str, dict[str, str]]:
    """For each part, our name for each of theirs. A target that names its part goes before one that does not."""
    found: dict[tuple[str, str], str] = {}
    for theirs, targets in written.items():
        for target in targets:
            part, ours = _target(theirs, target, parts)
            if found.setdefault((part, plain_name(theirs)), ours) != ours:
                raise DesignError(
                    f"[names] '{theirs}' is both '{found[part, plain_name(theirs)]}' and '{ours}'. "
                    "Keep one, or give each its part, as in 'L1.front'."
                )
    return {
        name: {plain_name(ours): ours for ours in own_names(part)}
        | {theirs: ours for owner in ("", name) for (whose, theirs), ours in found.items() if whose == owner}
        for name, part in parts.items()
    }


def _target(theirs: str, target: str, parts: Mapping[str, Part]) -> tuple[str, str]:
    """The part, which is blank for all of them, and our name."""
    known = {ours: ("", ours) for part in parts.values() for ours in own_names(part)}
    known |= {f"{name}.{ours}": (name, ours) for name, part in parts.items() for ours in own_names(part)}
    for spelling in (str.strip, plain_name):
        for key, meaning in known.items():
            if spelling(key) == spelling(target):
                return meaning
    raise DesignError(
        f"[names] '{theirs}' = '{target}' names no feature or characteristic. {suggestion(target, known)}"
    )
