"""Finding serial ports and opening them, with words for each way that fails."""

import errno
import os
import socket
import sys
from dataclasses import dataclass
from typing import Any

import serial
from serial.tools import list_ports
from serial.urlhandler import protocol_socket

from drivers.errors import InstrumentError, SettingsError

LINE_FAILURES: tuple[type[Exception], ...] = (OSError,)  # SerialException is one
if sys.platform != "win32":
    import termios

    LINE_FAILURES += (termios.error,)

WRITE_TIMEOUT_S = 2.0


@dataclass(frozen=True)
class LineSettings:
    baud: int = 9600
    bytesize: int = 8
    parity: str = "N"
    stopbits: float = 1
    dtr: bool = True
    rts: bool = True

    def __str__(self) -> str:
        return f"{self.baud} {self.bytesize}{self.parity}{self.stopbits:g}"


@dataclass(frozen=True)
class Port:
    device: str
    description: str
    usb_id: str | None
    usb_serial: str | None


def find_ports() -> list[Port]:
    return [
        Port(
            port.device,
            "" if port.description == "n/a" else port.description,
            None if port.vid is None else f"{port.vid:04x}:{port.pid:04x}",
            port.serial_number or None,
        )
        for port in sorted(list_ports.comports())
    ]


def usb_serial_of(device: str) -> str | None:
    if "://" in device:
        return None
    names = (device, os.path.realpath(device))
    return next((port.usb_serial for port in find_ports() if port.device in names), None)


def device_with(usb_serial: str, preferred: str) -> str:
    """Where the adapter is now. The ports of a multi-port adapter share one number; `preferred` picks among them."""
    devices = [port.device for port in find_ports() if port.usb_serial == usb_serial]
    if preferred in devices or os.path.realpath(preferred) in devices:
        return preferred
    if not devices:
        raise InstrumentError(
            f"No port has the USB serial number {usb_serial}. Plug the instrument in; `station ports` lists what is."
        )
    if len(devices) > 1:
        raise InstrumentError(
            f"{' and '.join(devices)} share the USB serial number {usb_serial}. Name one as the port."
        )
    return devices[0]


class _PromptSocket(protocol_socket.Serial):
    """pyserial's socket, less its Nagle delay, its sleep on closing, and a flush that a babbling peer never ends."""

    is_open: bool

    def open(self) -> None:
        super().open()
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def reset_input_buffer(self) -> None:
        """A new connection holds nothing stale."""

    def close(self) -> None:
        if self.is_open:
            self.is_open = False
            self._socket.close()


def open_port(device: str, line: LineSettings) -> Any:
    """A pyserial port whose reads never block. It is set up once: some ports refuse any later change."""
    try:
        if device.lower().startswith("socket://"):
            port = _PromptSocket()
            port.port = device
            _check_address(port, device)
        else:
            port = serial.serial_for_url(device, do_not_open=True)
        port.baudrate = line.baud
        port.timeout = 0
        port.exclusive = True
        if not os.path.realpath(device).startswith(
            "/dev/pts/"
        ):  # these have no framing, and may refuse to be given one
            port.bytesize = line.bytesize
            port.parity = line.parity
            port.stopbits = line.stopbits
        if not device.lower().startswith("rfc2217://"):  # which has no write timeout but its socket's
            port.write_timeout = WRITE_TIMEOUT_S
        port.dtr = line.dtr
        port.rts = line.rts
        port.open()
    except SettingsError:
        raise
    except (ValueError, OverflowError, NotImplementedError) as error:
        raise SettingsError(f"{device} at {line}: {error}. Check the port's name and its line settings.") from error
    except LINE_FAILURES as error:
        raise InstrumentError(f"{device} {_refusal(error, device, line)}") from error
    return port


def _check_address(port: _PromptSocket, url: str) -> None:
    try:
        port.from_url(url)
    except (OSError, TypeError, KeyError, ValueError):  # pyserial trips over its own message
        raise SettingsError(f"'{url}' is no address. Write it as socket://HOST:PORT.") from None


def _refusal(error: Exception, device: str, line: LineSettings) -> str:
    code = error.args[0] if error.args else None
    if "://" in device:
        return f"does not connect ({error.__context__ or error}). Check the address, and that the instrument is on."
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError" in str(error):  # Windows says that of a busy port
        return "is busy. Close the other program that has it open."
    if code == errno.EACCES:
        return "may not be opened by you. Join the group that owns it (often dialout) and log in again."
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in str(error):
        return "does not exist. Plug the instrument in; `station ports` lists the ports."
    return f"cannot be opened at {line} ({error}). Check that it is a serial port; `station ports` lists them."
