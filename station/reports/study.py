"""A tolerance study's charts, and its report."""

import numpy as np
import plotly.graph_objects as go

from station.reports.pages import render
from station.reports.study_words import WAYS, distributions
from station.reports.style import ACCENT, METAL, VERDICT_COLOURS, chart, plain
from station.workflows.results.studies import Histogram, StudyResult

SHOWN_CONTRIBUTORS = 10


def histogram(name: str, found: Histogram, limit: float | None) -> go.Figure:
    """Return the chart. What lies beyond the limit is red."""
    counts = np.array(found.counts)
    first, last = found.range
    edges = np.linspace(first, last, len(counts) + 1)
    middles = (edges[1:] + edges[:-1]) / 2
    used = np.flatnonzero(counts)
    colours = [VERDICT_COLOURS["fail"] if limit and abs(middle) > limit else METAL for middle in middles]
    figure = chart(190).add_bar(x=middles, y=100 * counts / counts.sum(), marker_color=colours, hoverinfo="skip")
    low = min(edges[used[0]], 0)
    high = edges[used[-1] + 1]
    for side in ([limit, -limit] if low < 0 else [limit]) if limit else ():
        figure.add_vline(side, line={"color": VERDICT_COLOURS["fail"], "width": 1})
        low = min(low, 1.05 * side)
        high = max(high, 1.05 * side)
    figure.update_xaxes(title=plain(name), range=[low, high])
    return figure.update_yaxes(visible=False).update_layout(bargap=0, margin={"l": 12, "t": 4})


def contributor_bars(study: StudyResult) -> go.Figure:
    shown = study.contributors[:SHOWN_CONTRIBUTORS][::-1]
    figure = chart(340).add_bar(
        y=[plain(each.tolerance) for each in shown],
        x=[100 * each.share for each in shown],
        text=[f"yield {each.yield_without:.0%} if perfect" for each in shown],
        orientation="h",
        marker_color=METAL,
        hoverinfo="skip",
    )
    return figure.update_xaxes(title="share of the error, %").update_yaxes(automargin=True, ticksuffix=" ")


def way_bars(study: StudyResult) -> go.Figure:
    ways = {WAYS[way]: each for way, each in study.ways.items() if each}
    share = 100 * np.array([each.yield_ for each in ways.values()])
    (low, high) = 100 * np.array([each.interval for each in ways.values()]).T
    error = {"array": high - share, "arrayminus": share - low, "thickness": 1}
    colours = [ACCENT if each == share.max() else METAL for each in share]
    figure = chart(340).add_bar(
        x=list(ways), y=share, error_y=error, marker_color=colours, width=0.55, hoverinfo="skip"
    )
    for name, value, top in zip(ways, share, high, strict=True):
        figure.add_annotation(x=name, y=top, yshift=14, text=f"{value:.0f}%", showarrow=False, font_size=18)
    return figure.update_yaxes(title="stacks within limits, %", range=[0, 114])


def study_report(study: StudyResult) -> str:
    compared = {"ways": way_bars(study), "contributors": contributor_bars(study)} if study.ways else {}
    histograms = [
        (found, histogram(name, found.histogram, found.limit)) for name, found in distributions(study).items()
    ]
    return render("study.html", study=study, compared=compared, histograms=histograms)
