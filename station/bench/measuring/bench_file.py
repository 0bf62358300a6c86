"""The bench file: instruments, ports, units and masters. docs/measuring.md describes each key."""

from fnmatch import fnmatchcase
from pathlib import Path
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, ValidationError, model_validator

from calibration.thermal import Body, expansion_of
from drivers.cmm import CmmSettings
from drivers.files.text import read_text
from drivers.gauges import GaugeSettings
from station.design.drawing import Name, Number, Positive, Table, Tolerance
from station.design.parsing import explain, parse_toml
from station.errors import InputError, suggestion
from station.pose import Pose

CMM = "cmm"
Point = tuple[Number, Number, Number]
Celsius = Annotated[Number, Field(ge=5, le=45)]
Count = Annotated[int, Field(strict=True, ge=1, le=100_000)]


class Temperature(Table):
    part_c: Celsius = 20.0
    master_c: Celsius = 20.0
    sigma_k: Tolerance = 0.3


class Standard(Table):
    """A certified size at 20 °C, with the expanded (k = 2) uncertainty of its certificate."""

    size: Positive
    uncertainty_um: Tolerance
    material: str = "steel"

    def body(self, temperature: Temperature) -> Body:
        return Body(expansion_of(self.material), temperature.master_c, temperature.sigma_k)

    @model_validator(mode="after")
    def _known_material(self) -> "Standard":
        expansion_of(self.material)
        return self


class Master(Standard):
    name: Name


class Sphere(Standard):
    centre: Point | None = None


class Instrument(Table):
    protocol: str
    port: str
    unit: str | None = None
    timeout_s: Positive | None = None
    baud: Annotated[int, Field(strict=True, gt=0)] | None = None
    framing: str | None = None
    usb_serial: str | None = None
    valid_hours: Annotated[Positive, Field(le=1e5)] = 8.0

    def _given(self, *more: str) -> dict[str, Any]:
        keys = (*(key for key in Instrument.model_fields if key != "valid_hours"), *more)
        return {key: getattr(self, key) for key in keys if getattr(self, key) is not None}


class GaugeEntry(Instrument):
    name: Name
    measures: Annotated[tuple[str, ...], Field(min_length=1)]
    masters: tuple[Name, ...] = ()
    repeats: Count = 3
    trigger: Literal["poll", "button"] = "poll"
    channel: int | None = None
    request: str | None = None
    terminator: str | None = None
    pattern: str | None = None
    errors: dict[str, str] | None = None

    @property
    def settings(self) -> GaugeSettings:
        return GaugeSettings(**self._given("channel", "request", "terminator", "pattern", "errors"))

    def takes(self, part: str, key: str) -> bool:
        return any(fnmatchcase(f"{part}.{key}", each if "." in each else f"*.{each}") for each in self.measures)

    @model_validator(mode="after")
    def _can_work(self) -> "GaugeEntry":
        assert self.settings
        return self


class CmmEntry(Instrument):
    ball_radius: Positive
    tool: str | None = None
    origin: Point | None = None
    axis: Point = (0.0, 0.0, 1.0)
    mark: Point = (1.0, 0.0, 0.0)
    rings: Annotated[Count, Field(le=49)] = 3
    points: Annotated[Count, Field(ge=8)] = 120
    approach: Annotated[Number, Field(ge=0.1)] = 0.3
    clearance: Annotated[Number, Field(ge=0.5)] = 5.0
    feed_mm_per_min: Positive | None = None
    sphere: Sphere | None = None

    @property
    def driven(self) -> bool:
        return self.protocol != "xyz"

    @property
    def settings(self) -> CmmSettings:
        return CmmSettings(**self._given("tool", "feed_mm_per_min"), approach_mm=self.approach, search_mm=self.approach)

    @property
    def machine_from_fixture(self) -> Pose:
        z = np.array(self.axis) / np.linalg.norm(self.axis)
        y = np.cross(z, self.mark)
        y /= np.linalg.norm(y)
        return Pose(np.column_stack([np.cross(y, z), y, z]), np.array(self.origin or (0.0, 0.0, 0.0)))

    @model_validator(mode="after")
    def _can_work(self) -> "CmmEntry":
        assert self.settings
        if np.linalg.norm(np.cross(self.axis, self.mark)) <= 0.1 * np.linalg.norm(self.axis) * np.linalg.norm(
            self.mark
        ):
            raise InputError("'mark' must point across 'axis', and neither may be zero.")
        if self.driven and (self.origin is None or (self.sphere and self.sphere.centre is None)):
            raise InputError("a driven CMM must know where things are. Give 'origin', and the sphere's 'centre'.")
        return self


class Simulation(Table):
    hands: str


class BenchFile(Table):
    format: Literal[1]
    name: str = "bench"
    calibrations: str = "calibrations"
    temperature: Temperature = Temperature()
    master: tuple[Master, ...] = ()
    gauge: tuple[GaugeEntry, ...] = ()
    cmm: CmmEntry | None = None
    simulation: Simulation | None = None

    @property
    def instruments(self) -> dict[str, Instrument]:
        return {gauge.name: gauge for gauge in self.gauge} | ({CMM: self.cmm} if self.cmm else {})

    def instrument(self, name: str) -> Instrument:
        if name not in self.instruments:
            raise InputError(f"the bench has no instrument '{name}'. {suggestion(name, self.instruments)}")
        return self.instruments[name]

    @model_validator(mode="after")
    def _names_agree(self) -> "BenchFile":
        masters = [master.name for master in self.master]
        for names in (masters, [CMM, *(gauge.name for gauge in self.gauge)]):
            if twice := [name for name in names if names.count(name) > 1]:
                raise InputError(f"the name '{twice[0]}' is taken. Give each master and gauge a name of its own.")
        for gauge in self.gauge:
            for name in (name for name in gauge.masters if name not in masters):
                cure = suggestion(name, masters) if masters else "Add a [[master]] of that name."
                raise InputError(f"{gauge.name}: there is no master '{name}'. {cure}")
        if not self.instruments:
            raise InputError("it lists no instrument. Add a [[gauge]] or a [cmm].")
        return self


def load_bench(path: Path, part_c: float | None = None, master_c: float | None = None) -> BenchFile:
    """Temperatures that are given replace the file's. The folder of calibrations is made absolute."""
    tables = parse_toml(read_text(path), str(path))
    today = {key: value for key, value in (("part_c", part_c), ("master_c", master_c)) if value is not None}
    if isinstance(tables.setdefault("temperature", {}), dict):
        tables["temperature"] |= today
    try:
        bench = BenchFile.model_validate(tables)
    except ValidationError as error:
        raise InputError(explain(error, tables, str(path))) from None
    return bench.model_copy(update={"calibrations": str(path.resolve().parent / bench.calibrations)})
