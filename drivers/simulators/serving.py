"""Puts a simulated instrument on a loopback socket or a pseudo-terminal."""

import os
import select
import socket
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path
from typing import Protocol, Self

from drivers.errors import InstrumentError, SettingsError

TICK_S = 0.002
CHUNK = 65536


class Device(Protocol):
    """Both methods are called from the serving thread. Either may raise ConnectionError to drop a socket's client."""

    def receive(self, data: bytes) -> bytes:
        """The answer to some bytes, which need not be a whole command."""

    def idle(self) -> bytes:
        """Output that nobody asked for. Called every few milliseconds."""


class _Socket:
    """Serves one client at a time; the next waits until that one leaves."""

    def __init__(self, number: int) -> None:
        try:
            self._listener = socket.create_server(("127.0.0.1", number))
        except (OSError, OverflowError) as error:
            raise InstrumentError(f"Cannot serve on port {number} ({error}). Choose another.") from error
        self.number: int = self._listener.getsockname()[1]
        self.name = f"socket://127.0.0.1:{self.number}"
        self._client: socket.socket | None = None

    def exchange(self, outgoing: bytearray) -> bytes | None:
        """Sends what it can of `outgoing` and returns what came in; None while nobody is connected."""
        if self._client is None:
            if not select.select([self._listener], [], [], 5 * TICK_S)[0]:
                return None
            self._client = self._listener.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._client.setblocking(False)
        readable, writable, _ = select.select([self._client], [self._client] if outgoing else [], [], TICK_S)
        if writable:
            del outgoing[: self._client.send(outgoing[:CHUNK])]
        if not readable:
            return b""
        if data := self._client.recv(CHUNK):
            return data
        raise ConnectionResetError

    def hang_up(self) -> None:
        if self._client is not None:
            self._client.close()
            self._client = None

    def close(self) -> None:
        self._listener.close()
        self.hang_up()


class _Terminal:
    """Reached through a symbolic link, which keeps its name over a replug as those in /dev/serial/by-id do."""

    def __init__(self, link: Path) -> None:
        if sys.platform == "win32":
            raise SettingsError("Windows has no pseudo-terminals. Serve on a socket.")
        import tty

        self._near, self._far = os.openpty()  # holding the far end open lets clients come and go
        tty.setraw(self._far)
        os.set_blocking(self._near, False)
        link.symlink_to(os.ttyname(self._far))
        self.name = str(link)

    def exchange(self, outgoing: bytearray) -> bytes | None:
        readable, writable, _ = select.select([self._near], [self._near] if outgoing else [], [], TICK_S)
        if writable:
            del outgoing[: os.write(self._near, outgoing[:CHUNK])]
        return os.read(self._near, CHUNK) if readable else b""

    def hang_up(self) -> None:
        """A terminal has no connection to drop."""

    def close(self) -> None:
        Path(self.name).unlink(missing_ok=True)
        os.close(self._near)
        os.close(self._far)


class Served:
    """A device being served. `port` is what a driver opens, before and after a replug."""

    def __init__(self, device: Device, on: str, number: int) -> None:
        self.device = device
        self.port = ""
        self._number = number
        self._folder = tempfile.TemporaryDirectory(prefix="station-") if on == "pty" else None
        self._thread: threading.Thread | None = None
        self._stop = threading.Event()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def replug(self) -> None:
        if self._thread is not None:
            return
        end = _Terminal(Path(self._folder.name) / "tty") if self._folder else _Socket(self._number)
        if isinstance(end, _Socket):
            self._number = end.number
        self.port = end.name
        self._stop.clear()
        self._thread = threading.Thread(target=self._run, args=(end,), name=self.port, daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        if self._thread is not None:
            self._stop.set()
            self._thread.join()
            self._thread = None

    def close(self) -> None:
        self.unplug()
        if self._folder:
            self._folder.cleanup()

    def _run(self, end: _Socket | _Terminal) -> None:
        outgoing = bytearray()
        try:
            while not self._stop.is_set():
                try:
                    with suppress(BlockingIOError):
                        if incoming := end.exchange(outgoing):
                            outgoing += self.device.receive(incoming)
                        if incoming is not None and not outgoing:
                            outgoing += self.device.idle()
                except ConnectionError:
                    end.hang_up()
                    outgoing.clear()
        finally:
            end.close()


def serve(device: Device, on: str = "socket", port: int = 0) -> Served:
    """Starts serving at once, in a thread. `on` is "socket" or "pty"; `port` is the TCP port, or 0 for a free one."""
    if on not in ("socket", "pty"):
        raise SettingsError(f"A simulator is served on 'socket' or 'pty', not on '{on}'.")
    served = Served(device, on, port)
    served.replug()
    return served
