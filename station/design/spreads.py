"""How errors are distributed within a tolerance. They are in units of a third of the limit, so the band is ±3."""

from math import erf, exp, pi, sqrt
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, model_validator

from station.units import Array

LIMIT = 3.0


class Spread(BaseModel):
    """A vector is uniform over a disc, or truncated at one. A skewed size is a beta distribution with σ = 1."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    shape: Literal["normal", "uniform", "truncated", "skewed"] = "normal"
    asymmetry: Annotated[float, Field(ge=-0.6, le=0.6, strict=True)] = 0.0
    """Of a skewed size: where its mean lies, from the band's middle, in halves of the band."""

    @model_validator(mode="before")
    @classmethod
    def _by_name(cls, written: Any) -> Any:
        return {"shape": written} if isinstance(written, str) else written

    @model_validator(mode="after")
    def _asymmetry_is_skew(self) -> "Spread":
        if (self.shape == "skewed") != bool(self.asymmetry):
            raise ValueError('write a skewed distribution as { shape = "skewed", asymmetry = 0.3 }.')
        return self

    @property
    def mean(self) -> float:
        return LIMIT * self.asymmetry

    @property
    def beta(self) -> tuple[float, float]:
        share = (1 + self.asymmetry) / 2
        weight = (2 * LIMIT) ** 2 * share * (1 - share) - 1
        return share * weight, (1 - share) * weight

    def sigma(self, components: int) -> float:
        if self.shape == "uniform":
            return LIMIT / sqrt(2 + components)
        if self.shape == "truncated":
            tail = exp(-(LIMIT**2) / 2)
            lost = (
                LIMIT**2 / 2 * tail / (1 - tail)
                if components == 2
                else LIMIT * tail * sqrt(2 / pi) / erf(LIMIT / sqrt(2))
            )
            return sqrt(1 - lost)
        return 1.0

    def draw(self, random: np.random.Generator, rows: int, components: int) -> Array:
        """`[row, component]`"""
        if self.shape == "skewed":
            return LIMIT * (2 * random.beta(*self.beta, (rows, components)) - 1)

        def fresh(count: int) -> Array:
            size = count, components
            return random.uniform(-LIMIT, LIMIT, size) if self.shape == "uniform" else random.standard_normal(size)

        values = fresh(rows)
        while self.shape != "normal" and (outside := np.sum(values**2, axis=1) > LIMIT**2).any():
            values[outside] = fresh(int(outside.sum()))
        return values
