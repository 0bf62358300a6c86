"""Design files."""

from pathlib import Path

from drivers.files.text import read_text
from station.design.model import Design
from station.design.parsing import parse_design


def load_design(path: str | Path) -> Design:
    """Reads and checks a design file."""
    return parse_design(read_text(Path(path)), str(path))
