"""The one rule that turns figures, their uncertainty and their limits into a verdict."""

from collections.abc import Iterable
from typing import Literal

import numpy as np

from station.uncertainty import radius95
from station.units import Array

Verdict = Literal["no-fit", "fail", "unsure", "pass"]
VERDICTS: tuple[Verdict, ...] = ("no-fit", "fail", "unsure", "pass")
"""From the worst to the best."""


def verdict_on(size: Array | float, uncertainty: Array | float, limit: Array | float) -> Verdict:
    """Return the worst verdict on these sizes. A limit within the uncertainty, on either side, decides nothing."""
    if np.any(size - uncertainty > limit):
        return "fail"
    return "pass" if np.all(size + uncertainty <= limit) else "unsure"


def judge(draws: Array, limits: Array) -> Verdict:
    """Return the verdict on `draws[row, quantity]`, which are equally likely outcomes."""
    mean = draws.mean(axis=0)
    return verdict_on(np.abs(mean), radius95(draws - mean), limits)


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the worst of them, or "pass" if there is none."""
    return min(verdicts, key=VERDICTS.index, default="pass")
