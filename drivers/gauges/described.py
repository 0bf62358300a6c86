"""The parser of a gauge that the user describes with regular expressions."""

import re
from collections.abc import Callable, Mapping

from drivers.errors import SettingsError
from drivers.gauges.frames import Complaint, Meaning, Value

NUMERAL = re.compile(r" *([+-]?) *((?:\d{1,15}(?:[.,]\d{0,15})?|[.,]\d{1,15})(?:[eE][+-]?0?\d{1,2})?) *", re.ASCII)


def compiled(pattern: str) -> re.Pattern[str]:
    try:
        return re.compile(pattern, re.ASCII)
    except (re.error, OverflowError, ValueError) as error:
        raise SettingsError(f"'{pattern}' is no regular expression: {error}.") from error


def described_parser(pattern: str, errors: Mapping[str, str]) -> Callable[[str], Meaning]:
    """An error pattern counts anywhere in a frame, and first; the value's pattern must match all of it."""
    grammar = compiled(pattern)
    if "value" not in grammar.groupindex:
        raise SettingsError(rf"The pattern '{pattern}' needs a group named value, such as (?P<value>[+-]\d+\.\d+).")
    complaints = [(compiled(error), words) for error, words in errors.items()]

    def parse(frame: str) -> Meaning:
        for error, words in complaints:
            if error.search(frame):
                return Complaint(words)
        match = grammar.fullmatch(frame)
        if not match or not (numeral := NUMERAL.fullmatch(match["value"] or "")):
            return None
        unit = (match.groupdict().get("unit") or "").strip()
        return Value(numeral[1] + numeral[2].replace(",", "."), unit or None)

    return parse
