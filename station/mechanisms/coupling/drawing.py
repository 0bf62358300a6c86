"""The tables of a coupling file, as written: mm and degrees unless a key says otherwise."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from station.design.drawing import DrawingTable, Length, Number, Positive, Tolerance, one_or_more
from station.design.sizes import Size
from station.design.spreads import Spread
from station.errors import DesignError, suggestion

VECTOR_TOLERANCES = ("position_um", "mounting_deg")
TOLERANCES = ("ball_radius", "groove_deg", "height_um", "roundness_um", "flatness_um", *VECTOR_TOLERANCES)


def _included_angle(size: Size) -> Size:
    if size.nominal + size.upper >= 180:
        raise DesignError("a vee's included angle is less than 180°. Write 90 for a right-angled one.")
    return size


def _three(written: Any) -> Any:
    if not isinstance(written, list | tuple) or len(written) != 3:
        raise DesignError(f"write three numbers, as [x, y, z], not {written!r}.")
    return written


def _direction(vector: tuple[float, float, float]) -> tuple[float, float, float]:
    if not any(vector):
        raise DesignError("[0, 0, 0] is no direction. Write [0, 0, -1] for gravity that presses the halves together.")
    return vector


Point = Annotated[tuple[Number, Number, Number], BeforeValidator(_three)]
Direction = Annotated[Point, AfterValidator(_direction)]
IncludedAngle = Annotated[Length, AfterValidator(_included_angle)]


class Material(DrawingTable):
    modulus_gpa: Annotated[Positive, Field(le=1500)]
    poisson: Annotated[Tolerance, Field(le=0.5)]
    yield_mpa: Positive | None = None
    shear_strength_mpa: Positive | None = None


class Seat(DrawingTable):
    """One ball in its groove, where it differs from the symmetric layout."""

    at: Point | None = None
    ball_radius: Length | None = None
    groove_deg: IncludedAngle | None = None
    direction_deg: Number | None = None
    slope_deg: Annotated[Number, Field(ge=-90, le=90)] = 0.0


class Load(DrawingTable):
    mass_kg: Positive
    centre_of_mass: Point = (0.0, 0.0, 0.0)
    gravity: Annotated[tuple[Direction, ...], BeforeValidator(one_or_more)] = ((0.0, 0.0, -1.0),)


class Tolerances(DrawingTable):
    position_um: Tolerance = 0.0
    height_um: Tolerance = 0.0
    roundness_um: Tolerance = 0.0
    flatness_um: Tolerance = 0.0
    mounting_deg: Annotated[Tolerance, Field(le=10)] = 0.0
    distributions: dict[str, Spread] = Field(default_factory=dict)

    @model_validator(mode="after")
    def _distributions_apply(self) -> "Tolerances":
        for key, spread in self.distributions.items():
            if key not in TOLERANCES:
                raise DesignError(f"'distributions' names no tolerance '{key}'. {suggestion(key, TOLERANCES)}")
            if key in VECTOR_TOLERANCES and spread.shape == "skewed":
                raise DesignError(f"'{key}' is a vector, and cannot be skewed. Use normal, uniform or truncated.")
        return self


class CouplingLimits(DrawingTable):
    shift_um: Annotated[tuple[Positive, Positive, Positive], BeforeValidator(_three)] | None = None
    tilt_arcsec: Positive | None = None
    spin_arcsec: Positive | None = None
    figure_mas: Positive | None = None
    slope_urad: Positive | None = None


class Mirror(DrawingTable):
    """The weights are those of the Thirty Meter Telescope's tertiary mirror, unless given."""

    semi_axes: tuple[Positive, Positive] | None = None
    defocus_mas_per_mm: Tolerance = 1970.0
    astigmatism_mas_per_mm: Tolerance = 63700.0


class CouplingDrawing(Material):
    format: Literal[1] = 1
    name: str = "Kinematic coupling"
    radius: Positive | None = None
    ball_radius: Length
    groove_deg: IncludedAngle
    friction: Annotated[Tolerance, Field(le=2)]
    preload_n: Tolerance
    seating_force_n: Positive | None = None
    point: Point = (0.0, 0.0, 0.0)
    seat: tuple[Seat, ...] = (Seat(), Seat(), Seat())
    groove_material: Material | None = None
    load: Load | None = None
    tolerances: Tolerances = Tolerances()
    limits: CouplingLimits = CouplingLimits()
    mirror: Mirror = Mirror()

    @model_validator(mode="after")
    def _is_complete(self) -> "CouplingDrawing":
        if len(self.seat) != 3:
            raise DesignError(f"seat: there are {len(self.seat)}. Write three [[seat]] tables, or none.")
        if self.radius is None and any(seat.at is None for seat in self.seat):
            raise DesignError("radius: this key is missing. Add it, or give each of three [[seat]] tables its 'at'.")
        if not self.preload_n and self.load is None:
            raise DesignError("preload_n: nothing holds the halves together. Give a preload, or a [load] with a mass.")
        return self
