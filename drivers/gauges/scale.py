"""Catches inches taken for millimetres, and the reverse."""

from drivers.errors import InstrumentError

MM_PER_INCH = 25.4
MARGIN = 1.25  # far wider than any tolerance, and far from a ratio of 1


def check_scale(value_mm: float, nominal_mm: float) -> None:
    """Raises when the value is about 25.4 times the nominal, or that much smaller."""
    if not nominal_mm:
        return
    for factor, size, shown in ((MM_PER_INCH, "large", "millimetres"), (1 / MM_PER_INCH, "small", "inches")):
        if 1 / MARGIN < abs(value_mm / nominal_mm) / factor < MARGIN:
            raise InstrumentError(
                f"{value_mm:g} mm is about 25.4 times too {size} for a nominal of {nominal_mm:g} mm: "
                f"the gauge seems to show {shown}. Make its unit and the configured unit agree."
            )
