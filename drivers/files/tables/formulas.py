"""Text that a spreadsheet would run as a formula, or the reader skip as a comment, is saved behind an apostrophe."""

import re

_ACTIVE = re.compile(r"'*(?:[=+\-@]|#\s)")  # apostrophes before the sign count too, or restoring would eat one
_SIGNED_NUMBER = re.compile(r"[+-](?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')  # how exports keep a spreadsheet from dropping leading zeros


def defuse(cell: str) -> str:
    return f"'{cell}" if _ACTIVE.match(cell) and not _SIGNED_NUMBER.fullmatch(cell) else cell


def restore(cell: str) -> str:
    if cell.startswith("'") and _ACTIVE.match(cell):
        return cell[1:]
    kept = _KEPT_AS_TEXT.fullmatch(cell)
    return kept[1] if kept else cell
