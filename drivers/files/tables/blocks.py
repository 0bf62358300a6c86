"""A run of a table's rows, kept without a Python object for each cell.

A run whose rows are all plain is parsed in bulk. Any other goes through `read_rows`, which alone skips or refuses rows.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.files.tables.bulk import Labels, factorised, read_columns
from drivers.files.tables.numerals import decimal_marks
from drivers.files.tables.rows import SPACES, RowLayout, check_lengths, read_rows, split_line

_NOT_PLAIN = "#`"


@dataclass(frozen=True, eq=False)
class Block:
    layout: RowLayout
    text: str
    """The whole table's, of which `span` is this block."""
    span: slice
    first_line: int
    count: int
    words: dict[int, tuple[str, NDArray[np.int32]]]
    """By column: its distinct cells, joined by NULs, and each row's place among them."""
    values: dict[int, NDArray[np.float64]] = field(default_factory=dict)
    """The other columns, all finite, as they read with `mark` for the decimal mark."""
    mark: str = "."

    def labels(self, column: int) -> Labels:
        if column in self.words:
            joined, codes = self.words[column]
            return joined.split("\0"), codes
        return factorised(self.cells(column))

    def cells(self, column: int) -> list[str]:
        if column in self.words:
            texts, codes = self.labels(column)
            return list(map(texts.__getitem__, codes.tolist()))
        separator = None if self.layout.separator == SPACES else self.layout.separator
        return [line.split(separator)[column].strip('"').strip() for line in self._lines() if line.strip()]

    def line_number(self, row: int) -> int:
        return int(self._line_numbers[row])

    @cached_property
    def _line_numbers(self) -> range | NDArray[np.int64]:
        lines = self._lines()
        if len(lines) == self.count:
            return range(self.first_line, self.first_line + self.count)
        return np.array([number for number, _ in read_rows(self.layout, lines, self.first_line)])

    def last_row(self) -> list[str]:
        if self.values:
            return split_line(next(filter(str.strip, reversed(self._lines()))), self.layout.separator)
        return [self.cells(column)[-1] for column in range(self.layout.width)]

    def has_commas(self) -> bool:
        return self.mark == "," or any("," in joined for joined, _ in self.words.values())

    def proven_marks(self) -> frozenset[str]:
        marks = decimal_marks(cell for joined, _ in self.words.values() for cell in joined.split("\0"))
        if any(decimal_marks([cell]) for column in self.values for cell in self.cells(column) if self.mark in cell):
            return marks | {self.mark}
        return marks

    def _lines(self) -> list[str]:
        return self.text[self.span].split("\n")


def read_block(layout: RowLayout, text: str, span: slice, first_line: int) -> Block:
    lines = text[span].split("\n")
    check_lengths(layout.source, lines, first_line)
    with suppress(ValueError):
        return Block(layout, text, span, first_line, *_plain(layout, text[span], lines, len(text)))
    rows = [cells for _, cells in read_rows(layout, lines, first_line)]
    words = {column: _packed(factorised(cells)) for column, cells in enumerate(zip(*rows, strict=True))}
    return Block(layout, text, span, first_line, len(rows), words)


def _packed(labels: Labels, mark: str = ".") -> tuple[str, NDArray[np.int32]]:
    texts, codes = labels
    texts, trimmed = factorised(map(str.strip, texts))
    return "\0".join(texts).replace(".", mark), trimmed[codes]


def _plain(
    layout: RowLayout, text: str, lines: Sequence[str], file_size: int
) -> tuple[int, dict[int, Any], dict[int, Any], str]:
    """Return a block's count, words, values and mark, or raise a ValueError on any doubt.

    A column of numbers is what rules out blank rows, rules and repeated headers.
    """
    if any(sign in text for sign in _NOT_PLAIN + ('(["' if layout.separator == SPACES else "")):
        raise ValueError("comments or brackets")
    if '"' in text and '"' in _quoted_word(layout.separator).sub("", text):
        raise ValueError("quotes that do more than enclose a word")
    mark = "," if layout.separator != "," and "," in text and "." not in text else "."
    if mark == ",":
        lines = text.replace(",", ".").split("\n")
    first = split_line(next(filter(str.strip, lines), ""), layout.separator)
    named_as_number = {column for column, cell in enumerate(layout.header) if _is_float(cell.replace(",", "."))}
    spare_or_named = named_as_number.union(range(layout.width, len(first)))
    numeric = [_is_float(cell) and column not in spare_or_named for column, cell in enumerate(first)]
    if not any(numeric) or len(first) < layout.width:
        raise ValueError("no full row with a number")
    values, labels = read_columns(lines, layout.separator, numeric, file_size)
    words = {column: _packed(own, mark) for column, own in labels.items()}
    if any(words.pop(spare)[0] for spare in range(layout.width, len(first))):
        raise ValueError("too many cells")
    return len(values[numeric.index(True)]), words, values, mark


def _quoted_word(separator: str) -> re.Pattern[str]:
    """A whole cell in quotes, with no quote, separator or line break inside."""
    inner = f"[^{re.escape(separator)}\n]"
    return re.compile(f'"(?<!{inner}")[^"{re.escape(separator)}\n]*"(?!{inner})')


def _is_float(cell: str) -> bool:
    with suppress(ValueError):
        float(cell)
        return True
    return False
