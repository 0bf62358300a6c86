"""As much of an I++ DME 1.4 server as measuring needs. Moves take no time."""

import re

import numpy as np
from numpy.typing import ArrayLike

from drivers.cmm.ipp_replies import parse_fields
from drivers.cmm.paths import direction, vector
from drivers.errors import InstrumentError
from drivers.simulators.cmm import ipp_probing
from drivers.simulators.cmm.machine import Collision, Miss, SimulatedMachine

POINTS_PER_LINE = 400
_COMMAND = re.compile(r"([0-9E][0-9]{4}) ([A-Za-z]+) *\(([ -~]*)\) *")
_PROPERTY = re.compile(r" *Tool\.PtMeasPar\.(Approach|Search|Retract) *\(([^()]*)\) *")
_ALWAYS = ("StartSession", "EndSession", "AbortE", "ClearAllErrors", "GetErrStatusE")
_ERRORS = {
    8: (3, "Protocol error"),
    500: (3, "Emergency stop"),
    501: (3, "Unsupported command"),
    502: (3, "Incorrect arguments"),
    514: (2, "Use ClearAllErrors to continue"),
    1001: (2, "Illegal touch"),
    1006: (2, "Surface not found"),
    1011: (2, "Unable to move"),
    1502: (3, "Tool not found"),
    2002: (3, "Type of probe does not allow this operation"),
    2504: (3, "Collision"),
}
_FAULT_ERRORS = {"miss": 1006, "collision": 2504, "emergency_stop": 500}


class _Failure(Exception):
    """Holds an I++ error number."""


class SimulatedIppServer:
    """`tools` lists the names that ChangeTool accepts; None accepts any. All tools share the machine's stylus.

    A change of tool drives straight to `rack`, if there is one. Without `scans` the probe takes single touches only.
    """

    def __init__(
        self,
        machine: SimulatedMachine,
        tools: tuple[str, ...] | None = None,
        *,
        rack: ArrayLike | None = None,
        scans: bool = True,
    ) -> None:
        self.machine = machine
        self.tools = tools
        self.rack = rack
        self.scans = scans
        self.tool: str | None = None
        self.in_session = self.in_error = False
        self._buffer = self._previous = b""
        self._distances = {"Approach": 2.0, "Search": 2.0, "Retract": 2.0}
        self._reports: dict[str, list[str]] = {}
        self._fault: str | None = None

    def idle(self) -> bytes:
        return b""

    def receive(self, data: bytes) -> bytes:
        *lines, rest = (self._buffer + data).split(b"\r\n")
        self._buffer = rest[-65536:]
        return b"".join(self._answer(line.decode("latin-1")) for line in lines)

    def _answer(self, line: str) -> bytes:
        if not (match := _COMMAND.fullmatch(line)):
            return self._error("E0000", "Parser", 8)
        tag, name, arguments = match.groups()
        self._fault = None
        try:
            data = [f"{tag} # {body}\r\n".encode() for body in self._execute(name, arguments)]
        except _Failure as failure:
            data = [self._error(tag, name, failure.args[0])]
        except (Miss, Collision) as event:
            data = [self._error(tag, name, 1006 if isinstance(event, Miss) else 1001)]
        except (ValueError, KeyError, InstrumentError):
            data = [self._error(tag, name, 502)]
        if self._fault == "silence":
            return f"{tag} &\r\n".encode()
        if data and name in ("PtMeas", "ScanOnCircle", "ScanOnLine"):
            stale = self._previous * (self._fault == "stale")
            self._previous = data[0]
            data[0] = stale + self.machine.spoil(data[0], self._fault)
        return b"".join([f"{tag} &\r\n".encode(), *data, f"{tag} %\r\n".encode()])

    def _error(self, tag: str, origin: str, number: int) -> bytes:
        self.in_error = True
        severity, text = _ERRORS[number]
        return f'{tag} ! Error({severity}, {number:04d}, "{origin}", "{text}")\r\n'.encode()

    def _execute(self, name: str, arguments: str) -> list[str]:
        if name not in _ALWAYS and (self.in_error or not self.in_session):
            raise _Failure(514 if self.in_session else 8)
        if name in ("GoTo", "PtMeas", "ScanOnCircle", "ScanOnLine") and not self.machine.homed:
            raise _Failure(1011)
        match name:
            case "StartSession":
                if self.in_session:
                    raise _Failure(8)
                self.in_session = True
                self.in_error = False
                self._reports = {"OnPtMeasReport": ["X", "Y", "Z"], "OnScanReport": ["X", "Y", "Z", "Q"]}
            case "EndSession":
                self.in_session = False
            case "AbortE" | "ClearAllErrors":
                self.in_error = name == "AbortE"
            case "GetErrStatusE":
                return [f"ErrStatus({self.in_error:d})"]
            case "GetDMEVersion":
                return ['DMEVersion("1.4")']
            case "IsHomed":
                return [f"IsHomed({self.machine.homed:d})"]
            case "Home":
                self.machine.homed = True
            case "SetCoordSystem" if arguments.strip() == "MachineCsy":
                pass
            case "ChangeTool":
                tool = str(parse_fields(arguments)[""])
                if self.tools is not None and tool not in self.tools:
                    raise _Failure(1502)
                if self.rack is not None and tool != self.tool:
                    self.machine.move_to(vector(self.rack))
                self.tool = tool
            case "SetProp" if setting := _PROPERTY.fullmatch(arguments):
                self._distances[setting[1]] = float(setting[2])
            case "OnPtMeasReport" | "OnScanReport":
                self._reports[name] = re.findall(r"([A-Za-z.]+) *\( *\)", arguments)
            case "Get":
                return ["X({:.6f}), Y({:.6f}), Z({:.6f})".format(*self.machine.position)]
            case "GoTo":
                self.machine.move_to(self._target(arguments))
            case "PtMeas":
                normal = direction(parse_fields(arguments)["IJK"])
                columns = self._measure(self._target(arguments)[None], normal[None])
                values = {field: ", ".join(f"{value:.6f}" for value in rows[0]) for field, rows in columns.items()}
                return [", ".join(f"{field}({values[field]})" for field in self._reports["OnPtMeasReport"])]
            case "ScanOnCircle" | "ScanOnLine":
                if not self.scans:
                    raise _Failure(2002)
                path = ipp_probing.circle if name == "ScanOnCircle" else ipp_probing.line
                columns = self._measure(*path([float(number) for number in arguments.split(",")]))
                rows = np.hstack([columns[field] for field in self._reports["OnScanReport"]])
                blocks = (rows[at : at + POINTS_PER_LINE] for at in range(0, len(rows), POINTS_PER_LINE))
                return [("%.6f," * block.size % tuple(block.ravel().tolist()))[:-1] for block in blocks]
            case _:
                raise _Failure(501)
        return []

    def _target(self, arguments: str) -> np.ndarray:
        fields = parse_fields(arguments)
        return vector(np.hstack([fields.get(axis, at) for axis, at in zip("XYZ", self.machine.position, strict=True)]))

    def _measure(self, surface: np.ndarray, normals: np.ndarray) -> dict[str, np.ndarray]:
        self._fault = self.machine.next_fault()
        if self._fault in _FAULT_ERRORS:
            raise _Failure(_FAULT_ERRORS[self._fault])
        points = ipp_probing.measure(self.machine, surface, normals, self._distances)
        normals = normals[: len(points)]
        quality = np.zeros((len(points), 1))
        if self._fault == "bad_quality":
            points[5::10] += 0.2 * normals[5::10]
            quality[5::10] = 100
        radius = np.full_like(quality, self.machine.stated_radius_mm)
        return {"X": points[:, :1], "Y": points[:, 1:2], "Z": points[:, 2:], "IJK": normals, "Q": quality, "ER": radius}
