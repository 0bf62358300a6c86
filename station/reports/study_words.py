"""The names under which a study's results are shown."""

from collections.abc import Mapping
from typing import Any

WAYS = {"vertical": "vertically", "horizontal": "horizontally", "paired": "paired", "aligned": "aligned"}
ERRORS = {"decenter_um": "decenter, µm", "tilt_arcsec": "tilt, arcsec", "despace_um": "despace, µm"}


def distributions(study: Mapping[str, Any]) -> dict[str, Any]:
    found = {f"{each['name']} {words}": each[key] for each in study["elements"] for key, words in ERRORS.items()}
    return found | {f"{name.replace('_', ' ')}, µm": each for name, each in study["aberrations"].items()}
