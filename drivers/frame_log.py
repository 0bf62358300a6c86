"""A record of the raw bytes on a line, for a fault report."""

from datetime import datetime
from pathlib import Path

NAMES = {0x00: "<NUL>", 0x02: "<STX>", 0x0A: "<LF>", 0x0D: "<CR>"}
ESCAPES = {byte: NAMES.get(byte, f"<x{byte:02X}>") for byte in range(256) if not 32 <= byte < 127 or byte == ord("<")}


def escaped(data: bytes) -> str:
    """The bytes as one printable line from which they can be told again."""
    return data.decode("latin-1").translate(ESCAPES)


def quoted(data: bytes, longest: int = 48) -> str:
    """The start of the bytes, for a message."""
    return f"'{escaped(data[:longest])}{'...' if len(data) > longest else ''}'"


class FrameLog:
    """Appends a line per event: time, port, `>` sent, `<` received or `#` remark, and the bytes.

    The file is open only while a line is written, so there is nothing to close and a crash loses nothing.
    """

    def __init__(self, path: Path | str) -> None:
        self.path = Path(path)

    def sent(self, port: str, data: bytes) -> None:
        self._append(port, ">", escaped(data))

    def received(self, port: str, data: bytes) -> None:
        self._append(port, "<", escaped(data))

    def remark(self, port: str, text: str) -> None:
        self._append(port, "#", text)

    def _append(self, port: str, mark: str, text: str) -> None:
        now = datetime.now().astimezone().isoformat(timespec="milliseconds")
        with self.path.open("a", encoding="utf-8") as file:
            file.write(f"{now} {port} {mark} {text}\n")
