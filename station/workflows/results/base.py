"""What all typed results share: how they are rounded, and how they become JSON and DataFrames."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field

from station.units import ARCSEC, UM

if TYPE_CHECKING:
    from pandas import DataFrame

ERRORS = (("decenter_um", UM), ("tilt_arcsec", ARCSEC), ("despace_um", UM))

T = TypeVar("T")
XY = tuple[float, float]
Span = tuple[float, float]
Omissible = Annotated[T | None, Field(exclude_if=lambda value: value is None)]
"""A key that the JSON leaves out, where another would be null."""


class TypedResult(BaseModel):
    """Its fields are its JSON's keys, which may be added to but never renamed or removed.

    One that is read from the store is written as it was: keys that it lacked stay out, and unknown ones are kept.
    """

    model_config = ConfigDict(
        frozen=True, extra="allow", serialize_by_alias=True, use_attribute_docstrings=True, defer_build=True
    )

    def to_dict(self) -> dict[str, Any]:
        """Return it as plain data, as `--json` prints it."""
        return self.model_dump(mode="json", exclude_unset=True)

    def given(self) -> dict[str, Any]:
        """Return the fields that it was given, from which to make a result that has more."""
        return {name: value for name, value in self if name in self.model_fields_set}


def number(value: complex, unit: float = 1.0, digits: int = 4) -> float:
    """Return the real part in that unit, rounded, and never a negative zero."""
    return round(float(value.real) / unit, digits) + 0.0


def vector(value: complex, unit: float = 1.0, digits: int = 4) -> XY:
    return number(value.real, unit, digits), number(value.imag, unit, digits)


def span(ends: Iterable[float], unit: float = 1.0, digits: int = 4) -> Span:
    low, high = ends
    return number(low, unit, digits), number(high, unit, digits)


def by_error(values: Iterable[float], digits: int = 4) -> dict[str, float]:
    """Return a decenter, a tilt and a despace, given in mm and radians, under their keys and in their units."""
    return {key: number(value, unit, digits) for (key, unit), value in zip(ERRORS, values, strict=True)}


def frame(columns: Iterable[str], rows: Iterable[Iterable[object]]) -> "DataFrame":
    """Return a table that has its columns even without rows. A missing number, given as None, becomes NaN."""
    from pandas import DataFrame

    table = DataFrame(map(tuple, rows), columns=list(columns))
    return table.astype({name: float for name in table if name.endswith(("_um", "_arcsec"))})
