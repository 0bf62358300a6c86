"""Refractive indices, relative to air, from the makers' catalogues that Optiland ships.

Its data files are read in place: importing it takes seconds, and its own look-up accepts near names.
"""

import re
from functools import cache
from importlib.util import find_spec
from math import sqrt
from pathlib import Path

import numpy as np

from station.errors import DesignError

MAKERS = ("SCHOTT", "OHARA", "HOYA", "CDGM", "HIKARI", "SUMITA", "LZOS", "MISC")
"""In the order in which a bare name is looked up."""
MISC = {"F_SILICA": "SiO2/Malitson.yml", "SILICA": "SiO2/Malitson.yml", "CAF2": "CaF2/Malitson.yml"}

G_LINE_UM = 0.4358343
F_LINE_UM = 0.4861327
D_LINE_UM = 0.5875618
C_LINE_UM = 0.6562725
MODEL_RANGE_UM = (0.36, 1.1)

_MODEL = re.compile(r"\s*(\d+\.?\d*)\s*/\s*(\d+\.?\d*)\s*")
_FORMULA = re.compile(r"type: formula ([123])\s+wavelength_range: (\S+) (\S+)\s+coefficients: (.+)")
_TABLE = re.compile(r"type: tabulated nk?\s+data: \|((?:\s+\d.*)+)")


@cache
def catalogue(maker: str) -> dict[str, Path]:
    """A maker's data files, by the glass's name in capitals."""
    spec = find_spec("optiland")
    if spec is None or spec.origin is None:
        raise DesignError("the glass catalogues come with Optiland, which is missing. Run 'pip install optiland'.")
    data = Path(spec.origin).parent / "database" / "data-nk"
    if maker == "MISC":
        return {name: data / "main" / file for name, file in MISC.items()}
    folder = data / "glass" / maker.lower()
    return {path.stem.upper(): path for path in (*folder.glob("obsolete/*.yml"), *folder.glob("*.yml"))}


def model_glass(glass: str) -> tuple[float, float] | None:
    """The nd and Vd of a glass written as `1.5168/64.17`; None for a name."""
    match = _MODEL.fullmatch(glass)
    if not match:
        return None
    nd, vd = map(float, match.groups())
    if not (1 < nd < 5 and (vd == 0 or 5 <= vd <= 200)):
        raise DesignError(
            f"glass '{glass}' cannot exist. Write nd/Vd, with nd between 1 and 5 and Vd from 5 to 200, "
            "or 0 for an index that holds at every wavelength."
        )
    return nd, vd


@cache
def refractive_index(glass: str, wavelength_um: float) -> float:
    """`glass` is `NAME`, `MAKER:NAME` or `nd/Vd`."""
    if model := model_glass(glass):
        if not model[1]:
            return model[0]
        _check_range(glass, wavelength_um, *MODEL_RANGE_UM)
        return _model_index(*model, wavelength_um)
    maker, name = maker_and_name(glass)
    return _catalogue_index(glass, catalogue(maker)[name].read_text(encoding="utf-8"), wavelength_um)


def maker_and_name(glass: str) -> tuple[str, str]:
    """Of a catalogue glass, in capitals."""
    maker, _, name = (word.strip() for word in glass.upper().rpartition(":"))
    if maker and maker not in MAKERS:
        raise DesignError(f"glass '{glass}' names an unknown maker. Use one of {', '.join(MAKERS)}, or write nd/Vd.")
    for each in (maker,) if maker else MAKERS:
        if name in catalogue(each):
            return each, name
    raise DesignError(
        f"glass '{glass}' is not in the catalogues. Check its spelling, or write its nd/Vd, such as \"1.5168/64.17\"."
    )


def _check_range(glass: str, wavelength_um: float, shortest: float, longest: float) -> None:
    if not shortest <= wavelength_um <= longest:
        raise DesignError(
            f"glass '{glass}' is known from {shortest:g} to {longest:g} µm, not at {wavelength_um:g} µm. "
            'Check the wavelength, or write its index there with an Abbe number of 0, such as "1.5066/0".'
        )


def _model_index(nd: float, vd: float, wavelength_um: float) -> float:
    """Conrady's formula, with the partial dispersion of Schott's normal line."""
    g, f, d, c, here = np.array([G_LINE_UM, F_LINE_UM, D_LINE_UM, C_LINE_UM, wavelength_um])[:, None] ** [-1, -3.5]
    terms = np.linalg.solve([f - c, g - f], [1, 0.6438 - 0.001682 * vd]) * (nd - 1) / vd
    return nd + float(terms @ (here - d))


def _catalogue_index(glass: str, text: str, wavelength_um: float) -> float:
    if formula := _FORMULA.search(text):
        _check_range(glass, wavelength_um, float(formula[2]), float(formula[3]))
        constant, *rest = map(float, formula[4].split())
        pairs = zip(rest[::2], rest[1::2], strict=True)
        squared = wavelength_um**2
        if formula[1] == "3":
            return sqrt(constant + sum(factor * wavelength_um**power for factor, power in pairs))
        power = 2 if formula[1] == "1" else 1  # Sellmeier's poles come as wavelengths, or as their squares
        return sqrt(1 + constant + sum(factor * squared / (squared - pole**power) for factor, pole in pairs))
    if table := _TABLE.search(text):
        wavelengths, indices = np.array(
            sorted(tuple(map(float, row.split()[:2])) for row in table[1].strip().splitlines())
        ).T
        _check_range(glass, wavelength_um, wavelengths[0], wavelengths[-1])
        return float(np.interp(-(wavelength_um**-2), -(wavelengths**-2), indices))
    raise DesignError(f"the catalogue gives no index for glass '{glass}'. Write its nd/Vd in its place.")
