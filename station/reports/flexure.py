"""The report of a flexure stage: how it is strained, how it moves, and how that scatters."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any

import numpy as np
import plotly.graph_objects as go

from station.reports.flexure_words import LABELS, figure_table, findings, pairing_summary, pairing_table
from station.reports.pages import render
from station.reports.style import ACCENT, BARREL_METAL, INK, METAL, MUTED, VERDICT_COLOURS, chart

DRAWN_SWAY = 0.12  # of a leaf's length


def flexure_report(found: Mapping[str, Any]) -> str:
    pairing = found.get("pairing")
    return render(
        "flexure.html",
        found=found,
        figures=figure_table(found),
        findings=findings(found),
        stage=stage_picture(found["assembled"]),
        path=_path(found["assembled"]["path"]),
        distributions=[_distribution(found, name) for name in LABELS if found[name]["density"]],
        pairing=pairing and {"table": pairing_table(pairing), "summary": pairing_summary(pairing)},
    )


def stage_picture(assembled: Mapping[str, Any]) -> go.Figure:
    leaves = assembled["leaves"]
    figure = chart(400)
    length = min(leaf["length_mm"] for leaf in leaves)
    sway_um = max(abs(leaf["sway_um"][-1]) for leaf in leaves)
    times = max(float(f"{1e3 * DRAWN_SWAY * length / sway_um:.1g}"), 1) if sway_um > 1e-3 else 1
    half = 0.15 * length
    top = max(leaf["length_mm"] for leaf in leaves) + half
    tips = [leaf["root_mm"] + times * leaf["sway_um"][-1] / 1e3 for leaf in leaves]

    def body(left: float, right: float, y: float, reach: float, name: str, colour: str) -> None:
        xs = [left, right, right, left, left]
        ys = y + reach * np.array([-1, -1, 1, 1, -1])
        figure.add_scatter(x=xs, y=ys, mode="lines", fill="toself", fillcolor=colour, line={"color": MUTED, "width": 1})
        figure.add_annotation(x=(left + right) / 2, y=y, text=name, showarrow=False)

    for first, mark in ((0, ""), (4, "′")):
        for number, (left, right) in enumerate(pairwise(tips[first : first + 4]), start=1):
            body(left, right, leaves[first]["side"] * (top + half), half, f"d{number}{mark}", BARREL_METAL)
    body(leaves[1]["root_mm"], leaves[2]["root_mm"], 0, top - leaves[1]["length_mm"], "← platform →", BARREL_METAL)
    for leaf, outward in ((leaves[0], -3 * half), (leaves[3], 3 * half)):
        body(leaf["root_mm"], leaf["root_mm"] + outward, 0, top - leaf["length_mm"], "frame", METAL)
    for leaf in leaves:
        ys = leaf["side"] * np.linspace(top - leaf["length_mm"], top, len(leaf["sway_um"]))
        xs = leaf["root_mm"] + times * np.array(leaf["sway_um"]) / 1e3
        figure.add_scatter(x=xs[[0, 0]], y=ys[[0, -1]], mode="lines", line={"color": METAL, "width": 1, "dash": "dot"})
        figure.add_scatter(x=xs, y=ys, mode="lines", line={"color": ACCENT, "width": 2.5, "shape": "spline"})
    figure.add_annotation(x=0, y=top / 2, text=f"misfit × {times:,.0f}", showarrow=False, font={"color": ACCENT})
    figure.update_traces(hoverinfo="skip")
    figure.update_xaxes(title="x, mm", showgrid=False, zeroline=False)
    return figure.update_yaxes(title="y, mm", scaleanchor="x", showgrid=False, zeroline=False)


def _path(path: Mapping[str, Any]) -> go.Figure:
    figure = chart(400).add_scatter(x=path["travel_mm"], y=1e3 * np.array(path["across_um"]), line={"color": ACCENT})
    return figure.update_xaxes(title="Travel, mm").update_yaxes(title="Across, nm", exponentformat="e")


def _distribution(found: Mapping[str, Any], name: str) -> go.Figure:
    figure = chart(260)
    own = found[name]
    if "monte_carlo" in found:
        bars = found["monte_carlo"][name]["density"]
        figure.add_bar(x=bars["at"], y=bars["height"], marker_color=METAL)
    at = own["density"]["at"]
    figure.add_scatter(x=at, y=own["density"]["height"], mode="lines", line={"color": INK})
    for limit in (own["limit"], -own["limit"]) if own["limit"] else ():
        if at[0] < limit < at[-1] and (limit > 0 or name != "frequency_hz"):
            figure.add_vline(limit, line={"color": VERDICT_COLOURS["fail"], "dash": "dash"})
    return figure.update_xaxes(title=LABELS[name], exponentformat="e").update_yaxes(visible=False)
