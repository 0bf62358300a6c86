"""Text that a spreadsheet would run as a formula, or the reader skip as a comment, is saved behind an apostrophe."""

import re

_ACTIVE = re.compile(r"'*(?:[=+\-@]|#\s)")  # apostrophes before the sign count too, or restoring would eat one
_SIGNED_NUMBER = re.compile(r"[+-](?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports keep a spreadsheet from dropping leading zeros
_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*+"
_CONVERTED = re.compile(rf"true|false|(?=.*\d)(?:[\d\s.,:/%$€£()+\-e]|[ap]m|{_MONTH})+", re.IGNORECASE)
_LONGEST_PINNED = 255  # a spreadsheet's limit on text in a formula


def defuse(cell: str) -> str:
    return f"'{cell}" if _ACTIVE.match(cell) and not _SIGNED_NUMBER.fullmatch(cell) else cell


def pin(cell: str) -> str:
    """Return the text in a form that a spreadsheet neither runs nor converts."""
    return f'="{cell}"' if len(cell) <= _LONGEST_PINNED and _CONVERTED.fullmatch(cell) else defuse(cell)


def restore(cell: str) -> str:
    if cell.startswith("'") and _ACTIVE.match(cell):
        return cell[1:]
    kept = _KEPT_AS_TEXT.fullmatch(cell)
    return kept[1] if kept else cell
