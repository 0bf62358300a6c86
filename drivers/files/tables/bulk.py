"""Plain rows to columns, in bulk: by pandas, or by NumPy where the text is too short to repay pandas' overheads.

Neither skips a row or words a refusal. On any doubt they raise a ValueError, and the caller reads row by row.
"""

import io
import sys
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.files.tables.rows import SPACES

Labels = tuple[list[str], NDArray[np.int32]]
"""The distinct texts, in the order in which they first come, and each cell's place among them."""
Columns = tuple[dict[int, NDArray[np.float64]], dict[int, Labels]]

# In characters, from `python -m tests.benchmarks.tables`: pandas saves about 12 ns a character, and costs 0.3 s to
# import and 1 ms a call.
REPAYS_IMPORT = 25_000_000
REPAYS_CALL = 100_000


def factorised(cells: Iterable[str]) -> Labels:
    cells = list(cells)
    places = {text: place for place, text in enumerate(dict.fromkeys(cells))}
    return list(places), np.fromiter(map(places.__getitem__, cells), np.int32, len(cells))


def read_columns(
    lines: Sequence[str], separator: str, numeric: Sequence[bool], file_size: int, *, ragged: bool = False
) -> Columns:
    """Return the columns that are `numeric`, all finite, and the others' labels. Quotes may only enclose words.

    With `ragged`, a row may go on beyond these columns, which must all be numeric.
    """
    repays = file_size >= (REPAYS_CALL if "pandas" in sys.modules else REPAYS_IMPORT)
    wanted = range(len(numeric)) if ragged else None
    values, labels = (_by_pandas if repays else _by_numpy)(lines, separator, numeric, wanted)
    if not all(np.isfinite(column).all() for column in values.values()):
        raise ValueError("not finite")
    return values, labels


def _by_pandas(lines: Sequence[str], separator: str, numeric: Sequence[bool], wanted: range | None) -> Columns:
    import pandas

    text = "\n".join(lines)
    frame = pandas.read_csv(
        io.BytesIO(text.encode()),
        sep=r"\s+" if separator == SPACES else separator,
        header=None,
        usecols=wanted,
        dtype={column: "float64" if is_number else object for column, is_number in enumerate(numeric)},
        na_filter=False,
        low_memory=False,
        engine="c",
    )
    if frame.shape[1] != len(numeric):
        raise ValueError("another number of cells")
    values = {column: frame[column].to_numpy(copy=True) for column, is_number in enumerate(numeric) if is_number}
    labels = {}
    for column in frame.columns.difference(values):
        codes, texts = frame[column].factorize()
        labels[column] = texts.tolist(), codes.astype(np.int32)
    # pandas fills a short row up with blanks, and knows no white space but the space and the tab.
    if separator == SPACES:
        is_whole = all(text.split() == [text] for texts, _ in labels.values() for text in texts)
    else:
        is_whole = numeric[-1] or text.count(separator) == len(frame) * (len(numeric) - 1)
    if not is_whole:
        raise ValueError("a row of another length")
    return values, labels


def _by_numpy(lines: Sequence[str], separator: str, numeric: Sequence[bool], wanted: range | None) -> Columns:
    kinds: Any = [(str(column), "f8" if is_number else "O") for column, is_number in enumerate(numeric)]
    delimiter = None if separator == SPACES else separator
    rows = np.loadtxt(lines, kinds, comments=None, delimiter=delimiter, quotechar='"', usecols=wanted, ndmin=1)
    values = {column: rows[str(column)].copy() for column, is_number in enumerate(numeric) if is_number}
    labels = {column: factorised(rows[str(column)].tolist()) for column in range(len(numeric)) if column not in values}
    return values, labels
