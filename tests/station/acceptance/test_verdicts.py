from math import inf, nan

import numpy as np

from station.acceptance.verdicts import verdict_on


def test_only_what_is_surely_within_its_limit_passes():
    assert [verdict_on(size, 0.1, 1) for size in (0.8, 0.95, 1.05, 1.2)] == ["pass", "unsure", "unsure", "fail"]
    assert verdict_on(np.array([0.5, 9]), np.array([0.1, 1]), np.array([1, inf])) == "pass"
    assert verdict_on(nan, 0.1, 1) == verdict_on(0.5, nan, 1) == "unsure"
