"""A file's bytes as text, however an editor, a spreadsheet or an instrument saved them."""

import codecs
import locale
import re
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from drivers.errors import FileError
from drivers.files.choices import chosen
from drivers.files.limits import MOST_BYTES

ZIP = b"PK\x03\x04"

_MARKED = (  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_CONTROLS = "".join(map(chr, (*range(0x09), *range(0x0E, 0x1A), *range(0x1C, 0x20))))
_INVISIBLE = ("\ufeff", "\u200b", "\u200e", "\u200f", "\u2060")  # left by pasting, and by joining files
_DOS_END_OF_FILE = "\x1a"
_TERMINAL_COLOUR = re.compile(r"\x1b\[[0-9;]*m")
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)")
_PARTLY_UTF8 = re.compile(rb"[\xc2\xc3][\x80-\xbf]")
_NOT_WESTERN = re.compile(rb"[\x80-\xff]{4}")  # accents and signs come singly or in pairs; other scripts in runs
_DOUBTFUL = re.compile("[^\x00-\x7f\xa0±µ°§©®«»·–—‘’“”„…•‰™]")  # these signs have one code in Europe's Windows pages
_TOML_TEXT_OR_COMMENT = re.compile(r"""("(?:[^"\\]|\\.)*+"|'[^']*+')|#.*""")


@dataclass(frozen=True)
class Decoded:
    """The text is never blank, and every line ends in a line feed."""

    text: str
    guessed: bool = False
    """Whether it was taken as Windows-1252 only because it is no Unicode."""

    def is_doubtful(self, words: str) -> bool:
        return self.guessed and bool(_DOUBTFUL.search(words))

    def check_name(self, place: str, name: str) -> None:
        """Refuses a name that another code page would spell differently."""
        if self.is_doubtful(name):
            raise FileError(
                f"{place}: the file is not in UTF-8, so '{name}' depends on its code page. If that is spelt right, "
                "run `station --encoding cp1252 …`. Otherwise give its own, such as cp1250, or save it as UTF-8."
            )


def read_text(path: str | Path) -> str:
    """In a TOML file, only comments may depend on a code page that nobody stated."""
    path = Path(path)
    decoded = decode(path, read_bytes(path))
    if decoded.guessed and path.suffix.lower() == ".toml":
        for number, line in enumerate(decoded.text.split("\n"), 1):
            decoded.check_name(f"{path}, line {number}", _TOML_TEXT_OR_COMMENT.sub(r"\1", line).strip())
    return decoded.text


def read_bytes(path: Path, most: int = MOST_BYTES) -> bytes:
    try:
        if path.is_dir():
            raise FileError(f"{path} is a folder. Give the path of a file.")
        if path.is_char_device() or path.is_block_device():
            raise FileError(f"{path} is a device. Give the path of a file.")
        if path.stat().st_size <= most:
            with path.open("rb") as file:
                if len(data := file.read(-1 if path.is_file() else most + 1)) <= most:
                    return data
    except FileNotFoundError:
        raise FileError(f"{path} does not exist. Check the path.") from None
    except OSError as error:
        raise FileError(
            f"{path} cannot be read: {error.strerror}. Check the path, its permissions, and that no program locks it."
        ) from None
    raise FileError(f"{path} is larger than the limit of {most / 1e6:,.0f} MB. Thin it out, or split it.")


def decode(path: Path, data: bytes, *, controls: str = "") -> Decoded:
    """`controls` are those control characters that the format itself uses."""
    text, guessed = _decode(path, data)
    text = text.rstrip(_DOS_END_OF_FILE)
    if any(control in text for control in _CONTROLS if control not in controls):
        raise FileError(f"{path} is binary or damaged, not text. Export it again as text, in UTF-8.")
    if "\x1b" in text:
        text = _TERMINAL_COLOUR.sub("", text)
    for mark in _INVISIBLE:
        text = text.replace(mark, "")
    if not text or text.isspace():
        raise FileError(f"{path} is empty. Save or export it again.")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(text, guessed)


def _decode(path: Path, data: bytes) -> tuple[str, bool]:
    if data.startswith(ZIP):
        raise FileError(f"{path} is a workbook or an archive, not text. Unpack it, or save it as text in UTF-8.")
    if data.startswith(_OLD_WORKBOOK):
        raise FileError(f"{path} is an old (.xls) or password-protected workbook. Save it as plain .xlsx or CSV.")
    for encoding, guessed in _likely_encodings(data):
        try:
            return data.decode(encoding), guessed
        except (UnicodeError, LookupError):
            continue
    raise FileError(
        f"{path} is binary, damaged, or in an unknown or mixed encoding. "
        "Export it again in UTF-8, or name its encoding, as in `station --encoding cp1251 …`."
    )


def _likely_encodings(data: bytes) -> Iterator[tuple[str, bool]]:
    """What the file shows comes before what the user says, which may be meant for another file of the same run."""
    for mark, encoding in _MARKED:
        if data.startswith(mark):
            yield encoding, False
            return
    start = data[:1024]
    even = start[0::2].count(0)
    odd = start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:  # Latin text in UTF-16 has a zero in every second byte
        yield "utf-16-le" if odd > even else "utf-16-be", False
        return
    stated = chosen().encoding
    if not (stated and even + odd):
        yield "utf-8", False
    if declared := _DECLARED.match(start):
        yield declared[1].decode(), False
    if stated:
        yield stated, False
        return
    if sys.platform == "win32" and locale.getencoding() != "cp1252":
        yield locale.getencoding(), False  # what this bench's own programs write
    if not _PARTLY_UTF8.search(data) and not _NOT_WESTERN.search(data):
        yield "cp1252", True
