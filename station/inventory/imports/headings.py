"""What each column of a supplier's table or a centring table holds, from its heading."""

import re
from dataclasses import dataclass
from unicodedata import normalize

from drivers.files.angles import is_angle
from drivers.files.lengths import is_length
from station.design.model import Design
from station.design.parts import Part
from station.errors import InputError

_NUMBERED = r"(?:no|nr|num|number|id|code|#)?"
SERIAL = re.compile(rf"(?:lens|part)?(?:serial|ser|sn){_NUMBERED}")
PART = re.compile(rf"(?:part|pn|element)(?:{_NUMBERED}|name)")
BATCH = re.compile(rf"(?:batch|lot|glasslot|(?:glass)?melt){_NUMBERED}")
SURFACE = re.compile(r"surface|surf|side")
UNIT = re.compile(r"units?")

_TRADE = {
    "thickness": re.compile(r"ct|tc|(?:centre|center|central|ctr)(?:thickness|thk)"),
    "diameter": re.compile(r"od|dia|diam|ø|⌀|(?:outer|outside)dia(?:meter)?"),
    "length": re.compile(r"oal|overalllength"),
}
_RADIUS = r"radiusofcurvature|radius|roc|r"
_INDEX = re.compile(r"(?:melt|glass|refractive)*(?:index(?:ofrefraction)?|n|(?:index)?n(?P<line>[de]))(?P<member>\d)?")
_LINES_UM = {"d": 0.58756, "e": 0.54607}  # of helium and mercury
_SAME_LINE_UM = 0.0002  # a flint's index changes by 2e-5 over this
_CENTRING_WORDS = {"centring", "centering", "centration", "tilt"}
_FILLERS = {"error", "surface", "surf", "side", "of", "measured", "actual"}
_COMPONENTS = {
    **{"x": "x", "y": "y", "size": "size", "magnitude": "size", "sigma": "sigma"},
    **{"angle": "angle", "azimuth": "angle", "direction": "angle"},
}
_OTHER_MEANINGS = ("min", "sec", "rad", '"')  # minimum, radius or inch, unless the heading speaks of centring
SHAPES = {"cx": "convex", "cvx": "convex", "convex": "convex", "cc": "concave", "ccv": "concave", "concave": "concave"}


@dataclass(frozen=True)
class ReadingColumn:
    heading: str
    key: str
    unit: str
    shape: str = ""
    """`convex` or `concave`, where the heading of a radius says so."""


@dataclass(frozen=True)
class CentringColumn:
    heading: str
    surface: str
    """Blank where the heading does not say."""
    component: str
    """`x`, `y`, `size`, `angle` or `sigma`."""
    unit: str
    numbered: bool = False
    """Whether the surface was known only by its number."""


def split_unit(heading: str) -> tuple[str, str]:
    """Return the heading without its unit, and the unit, which is blank if it has none."""
    text = normalize("NFKC", heading).strip().rstrip(":")
    for pattern in (
        r"(.+?)\s*[(\[]\s*(?:in )?([^()\[\]]+)[)\]]",
        r"(.+?)(?:[\s_]in)?[\s_/,-]+((?i:arc[\s_-])?[^\s_/,-]+)",
    ):
        if (match := re.fullmatch(pattern, text)) and (is_length(match[2]) or is_angle(match[2])):
            return match[1], match[2].strip()
    if match := re.fullmatch(r"(.+?)(Arc[Ss]ec|Arc[Mm]in|Mrad|Deg|Mm|Um)", text):  # `FrontXArcsec`
        return match[1], match[2]
    return text, ""


def words_of(text: str) -> list[str]:
    """Return the words and numbers in lower case: `FrontTilt1` has three."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", normalize("NFKC", text))
    return re.findall(r"[^\W\d_]+|\d+|[#⌀]", spaced.casefold())


def squashed(text: str) -> str:
    """Return `sn` for `S/N`."""
    return "".join(words_of(text))


def surface_named(design: Design, part: Part, text: str) -> tuple[str, bool] | None:
    """Return the optical surface that the text names, and whether it does so only by its number from the front."""
    by_name = {squashed(name): name for name in part.optical} | ({"rear": "back"} if part.optical else {})
    plain = "".join(word for word in words_of(text) if word not in _FILLERS)
    if found := by_name.get(squashed(design.our_name(part.name, text))) or by_name.get(plain):
        return found, False
    if (match := re.fullmatch(r"[sr]?([1-9])", plain)) and int(match[1]) <= len(part.optical):
        return part.optical[int(match[1]) - 1], True
    return None


def column_of(design: Design, part: Part, heading: str, *, by_surface: bool) -> ReadingColumn | CentringColumn | None:
    """Return what the column holds; None if that is not known. With `by_surface`, each row names its surface."""
    name, unit = split_unit(heading)
    for spelling in (heading, name):
        if (key := design.our_name(part.name, spelling)) in part.readable:
            return ReadingColumn(heading, key, unit)
    if "error" in words_of(name) and not is_angle(unit) and _CENTRING_WORDS.isdisjoint(words_of(name)):
        return None  # 'R1 error' is neither a radius nor a tilt
    if centring := _centring_column(design, part, heading, by_surface):
        return centring
    if unit and not is_length(unit):
        return None
    shape = next((SHAPES[word] for word in words_of(name) if word in SHAPES), "")
    plain = "".join(word for word in words_of(name) if word not in SHAPES and word not in ("measured", "actual"))
    known = _size_key(part, plain) or _radius_key(design, part, plain) or _index_key(design, part, plain)
    return ReadingColumn(heading, known, unit, shape) if known else None


def _size_key(part: Part, plain: str) -> str | None:
    own = {squashed(key): key for key in part.readable}
    trade = (key for key, pattern in _TRADE.items() if key in part.readable and pattern.fullmatch(plain))
    return own.get(plain) or next(trade, None)


def _radius_key(design: Design, part: Part, plain: str) -> str | None:
    for pattern in (rf"(?:{_RADIUS})(.+)", rf"(.+?)(?:{_RADIUS})"):
        if (match := re.fullmatch(pattern, plain)) and (named := surface_named(design, part, match[1])):
            return f"{named[0]}_radius"
    return None


def _index_key(design: Design, part: Part, plain: str) -> str | None:
    """A melt's n_d or n_e is the index only of a design at that line."""
    if not (match := _INDEX.fullmatch(plain)):
        return None
    wavelength = design.drawing.optics.wavelength_um or _LINES_UM["d"]
    if match["line"] and abs(wavelength - _LINES_UM[match["line"]]) > _SAME_LINE_UM:
        return None
    key = f"index_{match['member']}" if match["member"] else "index"
    return key if key in part.index_keys else None


def is_index_heading(heading: str) -> bool:
    return bool(_INDEX.fullmatch(squashed(heading)))


def _centring_column(design: Design, part: Part, heading: str, by_surface: bool) -> CentringColumn | None:
    name, unit = split_unit(heading)
    words = words_of(name)
    said = not _CENTRING_WORDS.isdisjoint(words)
    components = [_COMPONENTS[word] for word in words if word in _COMPONENTS]
    rest = " ".join(word for word in words if word not in {*_CENTRING_WORDS, *_COMPONENTS, *_FILLERS})
    named = surface_named(design, part, name) or surface_named(design, part, rest)
    in_angles = is_angle(unit) and (unit.lower() not in _OTHER_MEANINGS or said or bool(components))
    if (rest and not named) or not (said or in_angles or (components and (named or by_surface))):
        return None
    if not (said or components or named):
        return None
    component = "sigma" if "sigma" in components else components[0] if components else "size"
    if not in_angles:
        raise InputError(
            f"the column '{heading}' needs a unit of angle, since a centring is the tilt of a surface. "
            f"Head it as in '{name} ({'deg' if component == 'angle' else 'arcsec'})'; arcmin and mrad also do."
        )
    surface, numbered = named or ("", False)
    if not (surface or by_surface or component == "sigma"):
        raise InputError(
            f"the column '{heading}' does not say which surface is tilted. Head it as in 'front {heading}', or add a "
            "column 'surface'. If it is the whole lens's beam deviation or wedge, call it so, and it is left out."
        )
    return CentringColumn(heading, surface, component, unit, numbered)
