"""The stack in section, with its errors magnified."""

from cmath import exp
from collections.abc import Mapping
from math import pi

import numpy as np
import plotly.graph_objects as go

from station.acceptance.prediction import Prediction
from station.design.drawing import BARREL
from station.design.model import Design
from station.design.outline import outlines
from station.mating.figures import element_heights
from station.reports.style import ACCENT, BARREL_METAL, GLASS, INK, METAL, MUTED, chart, plain
from station.units import Array

MAGNIFICATION = 100


def section(design: Design, prediction: Prediction | None = None, marked: str | None = None) -> go.Figure:
    """Cut along the push, which points down the page. The opening is to the right."""
    figure = chart()
    up = -exp(1j * (-pi / 2 if design.push is None else design.push))
    lines = _axes(prediction, up) if prediction else {}
    room = _room(prediction) * MAGNIFICATION if prediction else 0.0
    top = max(outline.points[:, 0].max() for outline in outlines(design.parts[BARREL])) + room
    for name, part in design.parts.items():
        offset, slope = lines.get(name, (0.0, 0.0))
        for outline in outlines(part):
            r, z = outline.points.T
            r = r + room * (name == BARREL) * (r >= part.radius - 1e-9)
            halves = [(r, z), (-r, z)]
            if outline.material == "glass":
                halves = [(np.concatenate([r, -r[::-1]]), np.concatenate([z, z[::-1]]))]
            colour = GLASS if outline.material == "glass" else BARREL_METAL if name == BARREL else METAL
            for across, along in halves:
                x = design.origin_z[name] + along - slope * across
                y = offset + across + slope * along
                figure.add_scatter(
                    x=np.append(x, x[0]),
                    y=np.append(y, y[0]),
                    mode="lines",
                    fill="toself",
                    fillcolor=ACCENT if name == marked else colour,
                    line={"color": INK if name == marked else MUTED, "width": 1},
                    hoverinfo="skip",
                )
        if name != BARREL:
            x = design.origin_z[name] + part.wall("rim").middle
            label = f"<b>{plain(name)}</b>" if name == marked else plain(name)
            figure.add_annotation(x=x, y=top, yshift=12, text=label, showarrow=False)
    figure.add_hline(0, line={"color": MUTED, "width": 1, "dash": "dashdot"})
    if prediction:
        for z, (decenter, tilt, _) in zip(element_heights(design), prediction.elements, strict=True):
            reach = np.array([-1, 0, 1]) * design.parts[BARREL].radius / 4
            y = MAGNIFICATION * ((decenter + tilt * reach) / up).real
            figure.add_scatter(
                x=z + reach, y=y, line={"color": ACCENT, "width": 2}, marker={"size": [0, 8, 0]}, hoverinfo="skip"
            )
    figure.update_xaxes(title="z from the shoulder, mm", showgrid=False, zeroline=False)
    return figure.update_yaxes(visible=False, scaleanchor="x").update_layout(margin={"l": 8})


def _axes(prediction: Prediction, up: complex) -> Mapping[str, tuple[float, float]]:
    """Each part's magnified offset at its origin, and slope, in the plane of the cut."""

    def upward(vector: Array) -> float:
        return MAGNIFICATION * (complex(vector[0], vector[1]) / up).real

    poses = {name: seating.world_from_part for name, seating in prediction.seatings.items()}
    return {name: (upward(pose.translation), upward(pose.rotation[:, 2])) for name, pose in poses.items()}


def _room(prediction: Prediction) -> float:
    """The mean radial clearance, by which the bore is drawn wider, magnified like the errors."""
    parts = prediction.kit.parts
    rooms = [
        joint.clearance + parts[BARREL].surfaces[joint.bore].position[0] - parts[joint.part].surfaces["rim"].position[0]
        for joint in prediction.design.joints
    ]
    return max(float(np.mean(rooms)), 0.0)
