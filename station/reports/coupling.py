"""A kinematic coupling's charts, and its report."""

import numpy as np
import plotly.graph_objects as go

from station.reports.coupling_words import LABELS, Found, sections
from station.reports.pages import render
from station.reports.study import histogram
from station.reports.style import ACCENT, BARREL_METAL, INK, LINE, METAL, SERIES, VERDICT_COLOURS, chart
from station.workflows.results.studies import Histogram

HEIGHT = 360
LEGEND = {"orientation": "h", "y": 1.02, "yanchor": "bottom"}


def layout_view(found: Found) -> go.Figure:
    """Seen from the balls' side. Very small balls are drawn larger, and contacts that lift off are red."""
    layout = found["layout"]
    figure = chart(HEIGHT)
    centres = np.array([complex(*seat["at_mm"][:2]) for seat in layout["seats"]])
    lifted = {name for case in found["cases"] for name in case["lift_off"]}

    def outline(points: np.ndarray, colour: str, fill: str | None = None) -> None:
        style = {"fill": "toself", "fillcolor": fill} if fill else {}
        figure.add_scatter(x=points.real, y=points.imag, mode="lines", line_color=colour, showlegend=False, **style)

    outline(centres[[0, 1, 2, 0]], LINE)
    for number, (seat, centre) in enumerate(zip(layout["seats"], centres, strict=True), start=1):
        radius = max(seat["ball_radius_mm"], 0.1 * np.abs(centres - centres.mean()).max())
        along = radius * np.exp(1j * np.angle(complex(*seat["along"][:2])))
        outline(centre + along * np.array([2 + 1.3j, -2 + 1.3j, -2 - 1.3j, 2 - 1.3j, 2 + 1.3j]), METAL, BARREL_METAL)
        outline(centre + along * np.array([-2, 2]), METAL)
        outline(centre + along * np.exp(2j * np.pi * np.linspace(0, 1, 49)), INK, "white")
        contacts = centre + along * np.array([-1j, 1j])
        colours = [VERDICT_COLOURS["fail"] if f"{number} {side}" in lifted else INK for side in ("right", "left")]
        figure.add_scatter(x=contacts.real, y=contacts.imag, mode="markers", marker_color=colours, showlegend=False)
        figure.add_annotation(x=centre.real, y=centre.imag, text=str(number), showarrow=False)
    for name, at, symbol in (
        ("point", layout["point_mm"], "cross-thin-open"),
        ("centre of mass", layout["centre_of_mass_mm"], "circle-open"),
        ("stiffness centre", found["cases"][0]["stiffness_centre_mm"], "x-thin-open"),
    ):
        if at:
            marker = {"symbol": symbol, "size": 13, "color": ACCENT}
            figure.add_scatter(x=at[:1], y=at[1:2], mode="markers", marker=marker, name=name)
    figure.update_xaxes(title="x, mm").update_yaxes(title="y, mm", scaleanchor="x")
    return figure.update_traces(hoverinfo="skip").update_layout(showlegend=True, legend=LEGEND)


def force_bars(found: Found) -> go.Figure:
    figure = chart(HEIGHT)
    for index, case in enumerate(found["cases"]):
        names, forces = ([each[key] for each in case["contacts"]] for key in ("name", "force_n"))
        figure.add_bar(x=names, y=forces, name=case["name"], marker_color=SERIES[index % len(SERIES)])
    return figure.update_yaxes(title="force, N").update_layout(showlegend=True, legend=LEGEND)


def coupling_report(found: Found) -> str:
    errors = found["interchangeability"]["errors"] if found["interchangeability"] else {}
    return render(
        "coupling.html",
        found=found,
        layout=layout_view(found),
        forces=force_bars(found) if any(case["contacts"] for case in found["cases"]) else None,
        histograms=[
            histogram(LABELS[name], Histogram(**each["histogram"]), each["limit"]) for name, each in errors.items()
        ],
        sections=sections(found),
    )
