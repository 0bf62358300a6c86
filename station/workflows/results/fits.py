"""A hole and its shaft: their clearance, and their size groups."""

from typing import Generic

from pydantic import Field

from station.workflows.results.base import Span, T, TypedResult


class FitDecenter(TypedResult, Generic[T]):
    from_bore: T
    between_rims: T


class DecenterByBuild(TypedResult):
    vertical: FitDecenter[float]
    """The most that it can be, in any direction."""
    horizontal: FitDecenter[Span]


class ClearanceResult(TypedResult):
    kind: str
    mean_um: float
    probable_um: Span
    limits_um: Span
    interfering: float
    """The share of pairs."""
    decenter_um: DecenterByBuild
    warnings: list[str]


class SizeBin(TypedResult):
    hole_mm: Span
    shaft_mm: Span
    clearance_um: Span
    holes: int
    shafts: int


class Surplus(TypedResult):
    holes: int
    shafts: int


class BinsResult(TypedResult):
    groups: list[SizeBin]
    pairs: int
    yield_: float = Field(serialization_alias="yield")
    surplus: Surplus
