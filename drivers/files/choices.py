"""What a user says about files that could be read in more than one way."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass

from drivers.errors import SettingsError

_MARKS = {"point": ".", "dot": ".", "comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " ", "bar": "|"}


@dataclass(frozen=True)
class Choices:
    """None leaves it to the file."""

    encoding: str | None = None
    decimal: str | None = None
    separator: str | None = None
    sheet: str | None = None


_CHOSEN: ContextVar[Choices] = ContextVar("choices")


def chosen() -> Choices:
    return _CHOSEN.get(Choices())


@contextmanager
def reading_with(
    *, encoding: str | None = None, decimal: str | None = None, separator: str | None = None, sheet: str | None = None
) -> Iterator[None]:
    """Holds for every file that this thread or task reads inside the block. A mark may be given by its name."""
    decimal, separator = (_MARKS.get(mark.lower(), mark) if mark else None for mark in (decimal, separator))
    if decimal not in (None, ".", ","):
        raise SettingsError(f"'{decimal}' is no decimal mark. Give --decimal point or --decimal comma.")
    if separator and (len(separator) != 1 or separator.isalnum() or separator in '"\r\n.+-'):
        raise SettingsError(f"'{separator}' cannot separate cells. Give --separator as one sign, or as tab or space.")
    try:
        "a".encode(encoding or "utf-8")
    except (LookupError, ValueError):
        raise SettingsError(f"'{encoding}' is no known encoding. Give --encoding as, say, cp1252 or cp932.") from None
    token = _CHOSEN.set(Choices(encoding or None, decimal, separator, sheet or None))
    try:
        yield
    finally:
        _CHOSEN.reset(token)
