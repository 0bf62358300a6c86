"""A probe's lobing, as its scan of the reference sphere shows it."""

import numpy as np
import plotly.graph_objects as go

from calibration.machine import Lobing, Machine
from calibration.probe import ProbeCalibration
from station.reports.form import SCALE
from station.reports.pages import render
from station.reports.style import ACCENT, LINE, MUTED, chart
from station.units import UM, Array

NEAR_THE_EQUATOR = np.sin(np.radians(15))


def lobing_report(machine: Machine, probe: ProbeCalibration) -> str:
    lobing = machine.lobing
    assert lobing
    left = lobing.heights_mm - lobing.at(lobing.normals)
    return render(
        "lobing.html",
        machine=machine,
        probe=probe,
        range_um=lobing.range_mm / UM,
        left_um=float(np.std(left)) / UM,
        count=len(left),
        equator=_equator(lobing),
        from_above=_from_above(lobing),
    )


def _normals(degrees: Array, from_the_pole: Array) -> Array:
    angle = np.radians(degrees)
    polar = np.radians(from_the_pole)
    return np.column_stack([np.sin(polar) * np.cos(angle), np.sin(polar) * np.sin(angle), np.cos(polar)])


def _equator(lobing: Lobing) -> go.Figure:
    """Return a roundness trace of the sphere where walls are touched, with the points near it."""
    figure = chart(480)
    degrees = np.linspace(0, 360, 361)
    fitted = lobing.at(_normals(degrees, np.full(len(degrees), 90.0))) / UM
    low = lobing.normals[:, 2] < NEAR_THE_EQUATOR
    heights = lobing.heights_mm[low] / UM
    seen = np.degrees(np.arctan2(lobing.normals[low, 1], lobing.normals[low, 0]))
    figure.add_scatterpolar(theta=seen, r=heights, mode="markers", name="point", marker={"color": MUTED, "size": 4})
    figure.add_scatterpolar(theta=degrees, r=fitted, mode="lines", name="lobing", line={"color": ACCENT, "width": 3})
    reach = max(float(np.abs(np.concatenate([fitted, heights])).max()), 0.1)
    radial = {
        "range": [-2.5 * reach, 1.1 * reach],
        "ticksuffix": " µm",
        "gridcolor": LINE,
        "nticks": 5,
        "showline": False,
    }
    return figure.update_layout(
        polar={"radialaxis": radial, "angularaxis": {"dtick": 30, "gridcolor": LINE, "linecolor": LINE}},
        showlegend=True,
        legend={"x": 0, "y": 1},
        margin={"t": 36},
    )


def _from_above(lobing: Lobing) -> go.Figure:
    """Return the upper half as a disc, with the pole in the middle and the equator at the edge."""
    figure = chart(480)
    axis = np.linspace(-90, 90, 121)
    x, y = np.meshgrid(axis, axis)
    from_the_pole = np.hypot(x, y)
    heights = lobing.at(_normals(np.degrees(np.arctan2(y, x)).ravel(), from_the_pole.ravel())).reshape(x.shape) / UM
    figure.add_heatmap(
        x=axis,
        y=axis,
        z=np.where(from_the_pole <= 90, heights.round(3), np.nan),
        zmid=0,
        colorscale=SCALE,
        colorbar={"title": {"text": "µm"}, "thickness": 12, "outlinewidth": 0},
        hovertemplate="%{z:.2f} µm<extra></extra>",
        hoverongaps=False,
    )
    figure.update_xaxes(title="degrees from the pole, toward the machine's x", dtick=30, constrain="domain")
    return figure.update_yaxes(title="toward its y", dtick=30, scaleanchor="x", constrain="domain")
