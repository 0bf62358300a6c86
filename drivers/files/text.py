"""A file's bytes as text, however an editor, a spreadsheet or an instrument saved them."""

import codecs
import locale
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from drivers.errors import FileError

_MARKED = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_CONTROLS = tuple(chr(code) for code in (*range(0x09), *range(0x0E, 0x1A), *range(0x1C, 0x20)))
_INVISIBLE = ("\ufeff", "\u200b", "\u200e", "\u200f", "\u2060")  # left by pasting, and by joining files
_DOS_END_OF_FILE = "\x1a"
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_PARTLY_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}")  # accents and signs come singly or in pairs; other scripts in runs


def read_text(path: str | Path) -> str:
    """The text, never blank, with every line ending as a line feed."""
    path = Path(path)
    text = _decode(path, _read_bytes(path)).rstrip(_DOS_END_OF_FILE)
    if any(control in text for control in _CONTROLS):
        raise FileError(f"{path} is binary or damaged, not text. Export it again as text, in UTF-8.")
    text = _TERMINAL_COLOUR.sub("", text)
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    if not text.strip():
        raise FileError(f"{path} is empty. Save or export it again.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text


def _read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise FileError(f"{path} is a folder. Give the path of a file.")
        return path.read_bytes()
    except FileNotFoundError:
        raise FileError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise FileError(
            f"{path} cannot be read: {error.strerror}. Check the path, its permissions, and that no program locks it."
        ) from None


def _decode(path: Path, data: bytes) -> str:
    if data.startswith(_WORKBOOKS):
        raise FileError(f"{path} is a workbook or an archive, not text. Save the sheet as CSV, in UTF-8.")
    for encoding in _likely_encodings(data):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError:
            continue
    raise FileError(
        f"{path} is binary, damaged, or in an unknown or mixed encoding. Export it again as text, in UTF-8."
    )


def _likely_encodings(data: bytes) -> Iterator[str]:
    for mark, encoding in _MARKED:
        if data.startswith(mark):
            yield encoding
            return
    start = data[:1024]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:  # Latin text in UTF-16 has a zero in every second byte
        yield "utf-16-le" if odd > even else "utf-16-be"
        return
    yield "utf-8"
    if sys.platform == "win32" and locale.getencoding() != "cp1252":
        yield locale.getencoding()  # what this bench's own programs write
    if not _PARTLY_UTF8.search(data) and not _NOT_WESTERN.search(data):
        yield "cp1252"
