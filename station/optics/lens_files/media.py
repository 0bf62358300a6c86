"""From a file's glass names to a design's: exactly that glass, what the user gave for it, or a refusal."""

import re
from collections.abc import Iterable, Mapping

from station.errors import DesignError
from station.optics.glass import D_LINE_UM, MAKERS, catalogue, maker_and_name, model_glass, refractive_index
from station.optics.lens_files.listing import Medium, Row

E_LINE_UM = 0.546074
SAME_INDEX = 2e-4
# Several makers gave names of these families to different glasses, and the catalogues lack most discontinued ones.
SHARED_NAMES = re.compile(r"(BK|K|ZK|SK|SSK|PK|FK|KF|BAK|BAF|BASF|LAK|LAF|LASF|LLF|LF|F|SF)\d+")


class UnknownGlassError(DesignError):
    """`names` are the glasses for which the user must give nd and Vd."""

    def __init__(self, message: str, names: Iterable[str] = ()) -> None:
        super().__init__(message)
        self.names = tuple(names)


def resolve_glasses(
    rows: Iterable[Row], given: Mapping[str, str], wavelength_um: float
) -> tuple[dict[Medium, str], list[str]]:
    """Each medium as a design writes it, and remarks."""
    given = {name.upper(): glass for name, glass in given.items()}
    found: dict[Medium, str] = {}
    missing: dict[str, list[str]] = {}
    notes = []
    for row in rows:
        if not (medium := row.medium):
            continue
        glass = given.get(medium.name.upper()) or (medium.name if model_glass(medium.name) else _look_up(medium))
        if not glass:
            missing.setdefault(medium.name, []).append(str(row.number))
            continue
        found[medium] = glass
        if model := model_glass(glass):
            if model[1] and abs(wavelength_um - D_LINE_UM) > 1e-3:
                notes.append(f"the true dispersion of {glass}: its index at {wavelength_um:g} µm is a normal glass's")
        elif medium.noted_index and not _confirms(medium, glass):
            notes.append(f"the index {medium.noted_index:g} noted beside {medium.name}: the catalogue's differs")
    if missing:
        listed = ", ".join(f"{name} (surface {', '.join(numbers)})" for name, numbers in missing.items())
        flags = " ".join(f"--glass {name}=nd/Vd" for name in missing)
        raise UnknownGlassError(
            f"no exact match in the file's catalogues for glass {listed}. Give the data sheet's values, with {flags}, "
            "or a catalogue glass as MAKER:NAME in place of nd/Vd.",
            missing,
        )
    used = {medium.name.upper() for medium in found}
    notes += [f"the glass given for {name}: no lens in the file is made of it" for name in given if name not in used]
    return found, list(dict.fromkeys(notes))


def _look_up(medium: Medium) -> str | None:
    makers = medium.makers or MAKERS
    wanted = medium.name.upper()
    for maker in (maker for maker in makers if maker in MAKERS):
        names = [wanted] if wanted in catalogue(maker) else []
        if medium.hyphenless and not names:
            names = [name for name in catalogue(maker) if name.replace("-", "") == wanted]
        if len(names) != 1:
            continue
        glass = f"{maker}:{names[0]}"
        if maker == makers[0] or _confirms(medium, glass) or not (medium.noted_index or SHARED_NAMES.fullmatch(wanted)):
            return names[0] if maker_and_name(names[0])[0] == maker else glass
    return None


def _confirms(medium: Medium, glass: str) -> bool:
    noted = medium.noted_index
    return noted is not None and any(
        abs(refractive_index(glass, line) - noted) < SAME_INDEX for line in (D_LINE_UM, E_LINE_UM)
    )
