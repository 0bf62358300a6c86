"""Inspection reports, told apart by their content. docs/reference/result-formats.md describes each."""

import re
from pathlib import Path

from drivers.errors import FileError
from drivers.files.limits import MOST_RESULT_BYTES
from drivers.files.results.calypso import is_calypso, read_calypso
from drivers.files.results.dfq import SEPARATORS, read_dfq
from drivers.files.results.qif_results import read_qif_results
from drivers.files.results.result import Result
from drivers.files.text import ZIP, decode, read_bytes

_DFQ = re.compile(r"\s*K[0-9]{4}[/ ]")


def read_results(path: Path, unit: str | None = None) -> list[Result] | None:
    """None for a file in none of these formats. `unit` serves a QIF file that states none."""
    data = read_bytes(path, MOST_RESULT_BYTES)
    decoded = None if data.startswith(ZIP) else decode(path, data, controls=SEPARATORS)
    if decoded and _DFQ.match(decoded.text):
        results = read_dfq(path, decoded)
    elif decoded and decoded.text.lstrip().startswith("<"):
        results = read_qif_results(path, unit)
    elif is_calypso(path):
        results = read_calypso(path)
    else:
        return None
    if all(result.value is None for result in results):
        raise FileError(f"{path} holds no valid measured values. Export it again, with the results included.")
    return results
