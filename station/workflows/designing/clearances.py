"""A written fit's clearance and decenter, as one document."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from station.design.sizes import parse_fit, parse_size
from station.errors import InputError
from station.studies.clearance import Diameter, clearance, horizontal_offset, vertical_offset
from station.units import UM


def clearance_document(
    fit: str,
    shaft_size: str | None,
    other_rim: str | None,
    hole_process: tuple[float, float],
    shaft_process: tuple[float, float],
) -> dict[str, Any]:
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
    if _um(found.probable)[0] < _um(found.limits)[0] or _um(found.probable)[1] > _um(found.limits)[1]:
        warnings.append("The probable clearance passes its limits: such processes make parts outside their bands.")
    mean, vertical, between = _um([found.mean, found.play[1], vertical_offset(hole, shaft, other)])
    return {
        "kind": found.kind,
        "mean_um": mean,
        "probable_um": _um(found.probable),
        "limits_um": _um(found.limits),
        "interfering": found.interfering,
        "decenter_um": {
            "vertical": {"from_bore": vertical, "between_rims": between},
            "horizontal": {"from_bore": _um(found.play), "between_rims": _um(horizontal_offset(hole, shaft, other))},
        },
        "warnings": warnings,
    }


def _um(lengths: Iterable[float]) -> list[float]:
    return [round(length / UM, 6) + 0.0 for length in lengths]
