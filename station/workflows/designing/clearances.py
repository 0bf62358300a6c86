"""A written fit's clearance and decenter."""

import re
from dataclasses import replace

from station.design.sizes import parse_fit, parse_size
from station.errors import InputError
from station.studies.clearance import Diameter, clearance, horizontal_offset, vertical_offset
from station.units import UM
from station.workflows.results.base import Span, number, span
from station.workflows.results.fits import ClearanceResult, DecenterByBuild, FitDecenter

DIGITS = 6


def fit_clearance(
    fit: str,
    shaft_size: str | None,
    other_rim: str | None,
    hole_process: tuple[float, float],
    shaft_process: tuple[float, float],
) -> ClearanceResult:
    """With `shaft_size`, `fit` is the hole's size. A process is its asymmetry and scatter; both rims share one."""
    if shaft_size is not None and re.match(r"[A-Za-z]{1,2}\d", shaft_size):
        raise InputError(f'a size or fit with a space in it goes in quotes, as "{fit} {shaft_size}".')
    sizes = parse_fit(fit) if shaft_size is None else (parse_size(fit), parse_size(shaft_size))
    hole = Diameter(sizes[0], *hole_process)
    shaft = Diameter(sizes[1], *shaft_process)
    other = shaft if other_rim is None else replace(shaft, size=parse_size(other_rim))
    found = clearance(hole, shaft)
    warnings = []
    if shaft_size is not None and re.search(r"[a-z]\d", fit):
        warnings.append(f"'{fit}' is taken as the hole, but has a shaft's small letter. The hole comes first.")
    for rim in (shaft_size, other_rim):
        if rim and re.search(r"[A-Z]\d", rim):
            warnings.append(f"'{rim}' is taken as a shaft, but has a hole's capital letter.")
    if other_rim is not None and clearance(hole, other).kind != "clearance":
        warnings.append(f"The other rim, '{other_rim}', can interfere with the hole.")
    probable = span(found.probable, UM, DIGITS)
    limits = span(found.limits, UM, DIGITS)
    if probable[0] < limits[0] or probable[1] > limits[1]:
        warnings.append("The probable clearance passes its limits: such processes make parts outside their bands.")
    play = span(found.play, UM, DIGITS)
    vertical = FitDecenter[float](
        from_bore=play[1], between_rims=number(vertical_offset(hole, shaft, other), UM, DIGITS)
    )
    horizontal = FitDecenter[Span](from_bore=play, between_rims=span(horizontal_offset(hole, shaft, other), UM, DIGITS))
    return ClearanceResult(
        kind=found.kind,
        mean_um=number(found.mean, UM, DIGITS),
        probable_um=probable,
        limits_um=limits,
        interfering=found.interfering,
        decenter_um=DecenterByBuild(vertical=vertical, horizontal=horizontal),
        warnings=warnings,
    )
