"""A real kit in section, with its errors magnified and its contacts marked, as SVG that needs no style sheet."""

from cmath import phase, rect
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from math import degrees, radians

import numpy as np
from markupsafe import Markup

from station.design.drawing import BARREL
from station.design.model import Design
from station.errors import InputError
from station.reports.magnified_kit import MagnifiedKit, magnified
from station.reports.style import ACCENT, BARREL_METAL, GLASS, INK, METAL, MUTED
from station.units import ARCSEC, UM, Array
from station.workflows.results.kits import KitPrediction

WIDTH = 440
HEIGHT = 400
TOP = 26
BOTTOM = 304  # of the section; the key is below it
LETTER = 15
LETTER_WIDTH = 0.6  # of its size, at most on average
LONGEST_LABEL = 16
CUT_STEP_DEG = 15
CONTACT = "#b4530a"
MARKED_GLASS = "#8fc0ee"


@dataclass(frozen=True)
class _View:
    """From mm in the section, x + iz, to the drawing's units, in which y runs down."""

    origin: complex
    scale: float

    def __call__(self, places: Array | complex) -> Array:
        return np.asarray(self.origin + self.scale * np.conj(places))


def kit_section(
    design: Design,
    kit: KitPrediction,
    marked: str | None = None,
    *,
    cut_deg: float | None = None,
    magnification: float | None = None,
) -> Markup:
    """Return the kit as predicted, with the opening at the top and the direction `cut_deg` on the right.

    `design` is the revision for which the kit was predicted, and `marked` names a part to stand out. By default the
    cut is the one that shows most of the errors, and the magnification the largest that keeps the parts' shapes.
    """
    _check_belongs(design, kit)
    cut_deg = most_telling_cut(design, kit) if cut_deg is None else cut_deg % 360
    drawn = magnified(design, kit, rect(1, radians(cut_deg)), magnification)
    shapes = _shapes(drawn)
    labels = {name: _label(name, kit.parts[name].serial) for name in design.parts}
    size = min(LETTER, (BOTTOM - TOP) / len(labels) / 1.1)
    corners = np.concatenate([points for own in shapes.values() for _, points in own])
    view = _fitted(corners, WIDTH - 22 - LETTER_WIDTH * size * max(map(len, labels.values())))
    frame = view(corners)
    pieces = [
        *(_part(name, own, view, name == marked) for name, own in shapes.items()),
        *_axes(drawn, view, frame),
        *_contacts(drawn, view),
        *_labels(labels, drawn, view, frame, size, marked),
        *_headings(frame, cut_deg),
        *_end_view(cut_deg),
        *_key(drawn),
    ]
    words = f"Kit {kit.kit} in section toward {cut_deg:g}°, with decenter and tilt magnified {drawn.lateral:g} times"
    svg = Markup('<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" role="img" aria-label="{}">{}</svg>')
    return svg.format(WIDTH, HEIGHT, words, Markup().join(pieces))


def most_telling_cut(design: Design, kit: KitPrediction) -> float:
    """Return the direction, from 0° up to 180°, in which the decenters and tilts take most of their limits.

    Unless both have limits, a tilt counts as the distance by which it moves the element's edge.
    """
    errors = []
    for each in kit.elements:
        decenter = complex(*each.decenter_um)
        tilt = complex(*each.tilt_arcsec)
        if each.limits.decenter_um and each.limits.tilt_arcsec:
            errors += [decenter / each.limits.decenter_um, tilt / each.limits.tilt_arcsec]
        else:
            edge_um = ARCSEC * design.parts[each.name].radius / UM
            scale_um = each.limits.decenter_um or (each.limits.tilt_arcsec or 0) * edge_um or 10
            errors += [decenter / scale_um, tilt * edge_um / scale_um]
    doubled = sum(error**2 * abs(error) ** 2 for error in errors)  # opposite errors agree, and the worst leads
    direction = phase(doubled) / 2 if doubled else design.push or 0.0
    return round(degrees(direction) / CUT_STEP_DEG) * CUT_STEP_DEG % 180


def _check_belongs(design: Design, kit: KitPrediction) -> None:
    surfaces = {each.name: tuple(surface.name for surface in each.surfaces) for each in kit.elements}
    if set(kit.parts) != set(design.parts) or surfaces != {
        name: design.parts[name].optical for name in design.elements
    }:
        raise InputError(
            f"kit {kit.kit} has other parts than this revision of '{design.name}', so it cannot be drawn on it. "
            "Give the revision for which it was planned."
        )


def _shapes(drawn: MagnifiedKit) -> dict[str, list[tuple[str, Array]]]:
    """Return each part's shapes. The barrel is cut off a little above the stack, which leaves the stack more room."""
    stack = {name: list(drawn.shapes(name)) for name in drawn.joints}
    top = max(points.imag.max() for own in stack.values() for _, points in own) + drawn.design.parts[BARREL].radius / 4
    barrel = [(material, points.real + 1j * np.minimum(points.imag, top)) for material, points in drawn.shapes(BARREL)]
    return {BARREL: barrel, **stack}


def _fitted(corners: Array, width: float) -> _View:
    low = corners.imag.min()
    high = corners.imag.max()
    scale = min((width - 4) / np.ptp(corners.real), (BOTTOM - TOP) / (high - low))
    return _View(complex(width / 2, (TOP + BOTTOM + scale * (low + high)) / 2), scale)


def _part(name: str, shapes: Iterable[tuple[str, Array]], view: _View, marked: bool) -> Markup:
    metal = BARREL_METAL if name == BARREL else METAL
    fills = {"glass": MARKED_GLASS, "metal": ACCENT} if marked else {"glass": GLASS, "metal": metal}
    polygon = Markup('<polygon data-material="{}" points="{}" style="fill:{};stroke:{};stroke-linejoin:round"/>')
    polygons = (
        polygon.format(material, _listed(view(points)), fills[material], INK if marked else MUTED)
        for material, points in shapes
    )
    return Markup('<g data-part="{}">{}</g>').format(name, Markup().join(polygons))


def _axes(drawn: MagnifiedKit, view: _View, frame: Array) -> Iterator[Markup]:
    """Yield the barrel's axis, and each element's optical axis for as far as it passes through the element."""
    ends = view.origin.real + 1j * np.array([frame.imag.min(), frame.imag.max()])
    yield _line(ends, f"stroke:{MUTED};stroke-dasharray:9 3 2 3", "barrel axis")
    for name, axis in drawn.optical_axes.items():
        part = drawn.design.parts[name]
        reach = (part.cap("back").z - part.cap("front").z) / 2 + 8 / view.scale
        z = axis.z + np.array([-reach, reach])
        rise = (drawn.glass[name]["front"].rise + drawn.glass[name]["back"].rise) / 2
        yield _line(view(axis.at(z) + 1j * (z + rise)), f"stroke:{ACCENT};stroke-width:2.5", f"axis of {name}")


def _contacts(drawn: MagnifiedKit, view: _View) -> Iterator[Markup]:
    """Yield each seat's circle, seen edge on, and the contacts where they are seen when looking at the cut."""
    for name in drawn.joints:
        yield _line(view(drawn.seat_edge(name)), f"stroke:{CONTACT};stroke-width:.6;opacity:.55", f"seat of {name}")
    for name in drawn.joints:
        seating = drawn.kit.parts[name].seating
        for contact in seating.contacts if seating else ():
            place, cut_away = drawn.contact(name, contact)
            yield _contact(complex(view(place)), contact.on, cut_away, f"{name} on its {contact.on}")


def _contact(at: complex, on: str, cut_away: bool, what: str = "") -> Markup:
    count, radius = (4, 5.2) if on == "rim" else (12, 3.6)
    points = _listed(at + radius * np.exp(2j * np.pi * np.arange(count) / count))
    polygon = Markup('<polygon data-contact="{}" points="{}" style="fill:{};stroke:{};stroke-width:1.5px"/>')
    return polygon.format(what, points, "#fff" if cut_away else CONTACT, CONTACT)


def _label(name: str, serial: str) -> str:
    """Return the serial, after the part's name unless it begins with that. A long one keeps its end."""
    label = serial if serial.startswith(name) else f"{name} {serial}"
    if len(label) <= LONGEST_LABEL:
        return label
    name = name[: LONGEST_LABEL // 2 - 1]
    kept = LONGEST_LABEL - len(name) - 1
    return f"{name} {serial}" if len(serial) <= kept else f"{name} …{serial[1 - kept :]}"


def _labels(
    labels: Mapping[str, str], drawn: MagnifiedKit, view: _View, frame: Array, size: float, marked: str | None
) -> Iterator[Markup]:
    """Yield a label for each part, as nearly level with it as the others allow, and a line to its rim."""
    edge = frame.real.max()
    rims = {name: complex(view(drawn.rim(name))) - 2 for name in drawn.joints}
    rims[BARREL] = complex(edge - 2, frame.imag.max() - 3)
    names = sorted(rims, key=lambda name: rims[name].imag)
    steps = 1.1 * size * np.arange(len(names))
    wanted = np.array([rims[name].imag for name in names]) - steps
    spread = (np.maximum.accumulate(wanted) + np.minimum.accumulate(wanted[::-1])[::-1]) / 2
    for name, y in zip(names, np.clip(spread, TOP, BOTTOM - steps[-1]) + steps, strict=True):
        leader = np.array([rims[name], complex(edge + 3, rims[name].imag), complex(edge + 15, y)])
        yield _line(leader, f"stroke:{INK};stroke-width:.7")
        yield _text(complex(edge + 18, y), labels[name], size, ACCENT if name == marked else INK, bold=name == marked)


def _headings(frame: Array, cut_deg: float) -> Iterator[Markup]:
    middle = (frame.real.min() + frame.real.max()) / 2
    reach = max(np.ptp(frame.real) / 2, 72)
    y = frame.imag.min() - 13
    yield _text(complex(middle - reach, y), f"{(cut_deg + 180) % 360:g}°", bold=True)
    yield _text(complex(middle, y), "opening", colour=MUTED, anchor="middle")
    yield _text(complex(middle + reach, y), f"{cut_deg:g}°", anchor="end", bold=True)


def _end_view(cut_deg: float) -> Iterator[Markup]:
    """Yield the barrel seen from the opening: its mark, the line of the cut, and the half that is drawn."""
    view = _View(complex(56, HEIGHT - 45), 22)
    toward = rect(1, radians(cut_deg))
    circle = np.exp(2j * np.pi * np.arange(48) / 48)
    polygon = Markup('<polygon points="{}" style="fill:{};stroke:{}"/>')
    yield polygon.format(_listed(view(circle)), "#fff", MUTED)
    yield polygon.format(_listed(view(toward * circle[:25])), BARREL_METAL, "none")
    yield _line(view(toward * np.array([-1.2, 1.2])), f"stroke:{INK};stroke-width:1.5", "cut")
    yield polygon.format(_listed(view(np.array([0.8, 1.25 + 0.25j, 1.25 - 0.25j]))), INK, INK)
    yield _text(complex(view(1.35 + 0j)), "mark", 13)
    beside = -1.65 * toward - 0.35 * toward.real
    yield _text(complex(view(beside)), f"{(cut_deg + 180) % 360:g}°", 13, anchor="middle")


def _key(drawn: MagnifiedKit) -> Iterator[Markup]:
    left = 132
    rows = HEIGHT - 73 + 20 * np.arange(4)
    if drawn.axial == drawn.lateral:
        scale = f"Predicted errors ×{drawn.lateral:g}"
    else:
        scale = f"Predicted errors ×{drawn.lateral:g}, despace ×{drawn.axial:g}"
    push = drawn.design.push
    held = "parts float in their clearance" if push is None else f"pushed toward {degrees(push) % 360:g}°"
    yield _text(complex(left, rows[0]), scale, bold=True)
    yield _line(left + 1j * rows[1] + np.array([5 - 7j, 5 + 7j]), f"stroke:{ACCENT};stroke-width:2.5")
    yield _text(complex(left + 15, rows[1]), f"optical axis; {held}", 14)
    yield _contact(complex(left + 5, rows[2]), "seat", False)
    yield _text(complex(left + 15, rows[2]), "contact on seat", 14)
    yield _contact(complex(left + 145, rows[2]), "rim", False)
    yield _text(complex(left + 155, rows[2]), "contact on bore", 14)
    yield _contact(complex(left + 5, rows[3]), "seat", True)
    yield _text(complex(left + 15, rows[3]), "hollow: in the half that is cut away", 14)


def _listed(points: Array) -> str:
    return " ".join(f"{point.real:.2f},{point.imag:.2f}" for point in points.tolist())


def _line(points: Array, style: str, what: str = "") -> Markup:
    return Markup('<polyline data-line="{}" points="{}" style="fill:none;{}"/>').format(what, _listed(points), style)


def _text(
    at: complex, words: str, size: float = LETTER, colour: str = INK, anchor: str = "start", *, bold: bool = False
) -> Markup:
    style = f"font:{700 if bold else 400} {size:.1f}px Roboto,Arial,sans-serif;fill:{colour};text-anchor:{anchor}"
    text = Markup('<text x="{:.1f}" y="{:.1f}" style="{};dominant-baseline:central">{}</text>')
    return text.format(at.real, at.imag, style, words)
