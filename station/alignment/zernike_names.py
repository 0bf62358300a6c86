"""What the name of a Zernike term, such as `Coma X` or `Oblique astigmatism`, says of its orders."""

import re
from dataclasses import dataclass

from station.alignment.zernike import Orders

# The orders of each family's first term.
_FAMILIES = {
    "piston|bias": (0, 0),
    "tilt|tip": (1, 1),
    "defocus|focus|power": (2, 0),
    "ast|astig[a-z]*": (2, 2),
    "coma|koma": (3, 1),
    "trefoil": (3, 3),
    "spherical|spher|sph": (4, 0),
    "tetrafoil|quadrafoil": (4, 4),
}
_ONLY_TERMS = ((0, 0), (1, 1), (2, 0))
_HIGHER = r"sec|secondary|second|2nd|ter|tertiary|quaternary|higher|fifth|5th|seventh|7th|9th|ii|iii"
_COSINE = {1: "x|horizontal|cos|0", 2: "x|vertical|cos|0|90"}
_SINE = {1: "y|vertical|sin|90", 2: "y|oblique|sin|45"}


@dataclass(frozen=True)
class Named:
    first: Orders
    """Those of the first term of its family, without a sign."""
    higher: bool
    """Whether it is said to be a later term of the family."""
    sign: int
    """1 for a cosine, -1 for a sine, and 0 where the name does not say."""

    def fits(self, orders: Orders) -> bool:
        n, m = orders
        if abs(m) != self.first[1] or m * self.sign < 0:
            return False
        return n == self.first[0] if self.first in _ONLY_TERMS else n >= self.first[0] + 2 * self.higher


def named(name: str) -> Named | None:
    """Return what the name says; None if it is not understood. Directions count only for coma and astigmatism."""
    words = re.findall(r"[a-z]+|[0-9]+(?:nd|rd|th)?", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())

    def has(pattern: str) -> bool:
        return any(re.fullmatch(pattern, word) for word in words)

    families = [orders for pattern, orders in _FAMILIES.items() if has(pattern)]
    if len(families) != 1:
        return None
    first = families[0]
    sign = has(_COSINE[first[1]]) - has(_SINE[first[1]]) if first in ((2, 2), (3, 1)) else 0
    return Named(first, has(_HIGHER), sign)
