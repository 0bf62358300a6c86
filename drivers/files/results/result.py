"""One evaluated value from an inspection report."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """Text that the file does not give is blank."""

    place: str
    names: tuple[str, ...]
    """What the file calls the characteristic, best first."""
    value: float | None
    """None where the file marks it as not valid, or as no length."""
    unit: str = ""
    serial: str = ""
    part: tuple[str, ...] = ()
    """What the file calls the kind of part."""
    time: str = ""
