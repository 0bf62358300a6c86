"""ISO 286 limit deviations: holes D to K and shafts d to p, grades IT5 to IT11, sizes up to 500 mm."""

import re
from bisect import bisect_left

from station.errors import DesignError

HOLES = ("D", "E", "F", "G", "H", "JS", "J", "K")
SHAFTS = ("d", "e", "f", "g", "h", "js", "j", "k", "m", "n", "p")
GRADES = range(5, 12)

# Every row below holds µm, one value for each of these steps. A step includes its upper end.
_STEP_ENDS_MM = (3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500)

_WIDTH = {
    4: (3, 4, 4, 5, 6, 7, 8, 10, 12, 14, 16, 18, 20),  # only for the delta of K5
    5: (4, 5, 6, 8, 9, 11, 13, 15, 18, 20, 23, 25, 27),
    6: (6, 8, 9, 11, 13, 16, 19, 22, 25, 29, 32, 36, 40),
    7: (10, 12, 15, 18, 21, 25, 30, 35, 40, 46, 52, 57, 63),
    8: (14, 18, 22, 27, 33, 39, 46, 54, 63, 72, 81, 89, 97),
    9: (25, 30, 36, 43, 52, 62, 74, 87, 100, 115, 130, 140, 155),
    10: (40, 48, 58, 70, 84, 100, 120, 140, 160, 185, 210, 230, 250),
    11: (60, 75, 90, 110, 130, 160, 190, 220, 250, 290, 320, 360, 400),
}

# From the nominal size to the nearer limit: down for a shaft, up for the hole of the same letter.
_CLEARANCE = {
    "d": (20, 30, 40, 50, 65, 80, 100, 120, 145, 170, 190, 210, 230),
    "e": (14, 20, 25, 32, 40, 50, 60, 72, 85, 100, 110, 125, 135),
    "f": (6, 10, 13, 16, 20, 25, 30, 36, 43, 50, 56, 62, 68),
    "g": (2, 4, 5, 6, 7, 9, 10, 12, 14, 15, 17, 18, 20),
    "h": (0,) * len(_STEP_ENDS_MM),
}

# A shaft's lower deviation. The row of k holds up to IT7; coarser grades start at the nominal size.
_OVERSIZE = {
    "k": (0, 1, 1, 1, 2, 2, 2, 3, 3, 4, 4, 4, 5),
    "m": (2, 4, 6, 7, 8, 9, 11, 13, 15, 17, 20, 21, 23),
    "n": (4, 8, 10, 12, 15, 17, 20, 23, 27, 31, 34, 37, 40),
    "p": (6, 12, 15, 18, 22, 26, 32, 37, 43, 50, 56, 62, 68),
}

# j and J follow no rule, and exist in these grades only.
_J_SHAFT_LOWER = {
    5: (-2, -2, -2, -3, -4, -5, -7, -9, -11, -13, -16, -18, -20),
    6: (-2, -2, -2, -3, -4, -5, -7, -9, -11, -13, -16, -18, -20),
    7: (-4, -4, -5, -6, -8, -10, -12, -15, -18, -21, -26, -28, -32),
    8: (-6,),
}
_J_HOLE_UPPER = {
    6: (2, 5, 5, 6, 8, 10, 13, 16, 18, 22, 25, 29, 33),
    7: (4, 6, 8, 10, 12, 14, 18, 22, 26, 30, 36, 39, 43),
    8: (6, 10, 12, 15, 20, 24, 28, 34, 41, 47, 55, 60, 66),
}

_WRITE_LIMITS = "write the deviations in mm, as in '25 +0.021/0'"


def deviations_um(size_mm: float, tolerance_class: str) -> tuple[float, float]:
    """The lower and upper deviation from the nominal size: (-20, -7) for 25 g6. Capitals are holes."""
    letters, grade = _letters_and_grade(tolerance_class)
    if not 0 < size_mm <= _STEP_ENDS_MM[-1]:
        raise DesignError(
            f"'{size_mm:g} {letters}{grade}': fits are known for sizes over 0 and up to {_STEP_ENDS_MM[-1]} mm. "
            f"Check the size, or {_WRITE_LIMITS}."
        )
    step = bisect_left(_STEP_ENDS_MM, size_mm)
    lower = _lower_um(letters, grade, step)
    if lower is None:
        defined = [f"{letters}{other}" for other in GRADES if _lower_um(letters, other, step) is not None]
        raise DesignError(
            f"ISO 286 does not define {letters}{grade} at {size_mm:g} mm. Use {', '.join(defined)}, or {_WRITE_LIMITS}."
        )
    return float(lower), float(lower + _WIDTH[grade][step])


def _letters_and_grade(tolerance_class: str) -> tuple[str, int]:
    match = re.fullmatch(r"([A-Za-z]{1,2})([1-9][0-9]?)", tolerance_class.strip())
    if not match or int(match[2]) not in GRADES or match[1] not in (*HOLES, *SHAFTS, "Js"):
        raise DesignError(
            f"'{tolerance_class}' is not a known tolerance class. Use a hole ({', '.join(HOLES)}) or a shaft "
            f"({', '.join(SHAFTS)}) with a grade from {GRADES[0]} to {GRADES[-1]}, as in H7 or g6, or {_WRITE_LIMITS}."
        )
    return match[1].replace("Js", "JS"), int(match[2])  # older drawings write Js


def _lower_um(letters: str, grade: int, step: int) -> float | None:
    """None where the standard leaves a blank."""
    width = _WIDTH[grade][step]
    match letters:
        case "js" | "JS":
            return -width / 2
        case "j":
            row = _J_SHAFT_LOWER.get(grade, ())
            return row[step] if step < len(row) else None
        case "J":
            return _J_HOLE_UPPER[grade][step] - width if grade in _J_HOLE_UPPER else None
        case "K" if step == 0:
            return -width
        case "K":
            delta = width - _WIDTH[grade - 1][step]  # makes K7/h6 the same fit as H7/k6
            return delta - _OVERSIZE["k"][step] - width if grade <= 8 else None
        case "k" if grade > 7:
            return 0
        case "k" | "m" | "n" | "p":
            return _OVERSIZE[letters][step]
    clearance = _CLEARANCE[letters.lower()][step]
    return clearance if letters.isupper() else -clearance - width
