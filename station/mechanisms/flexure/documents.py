"""The study of a flexure stage, from its file to one document."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from drivers.files.text import read_text
from station.errors import DesignError
from station.inventory.designs import example_text
from station.mechanisms.flexure.blocks import pairing_document, read_blocks
from station.mechanisms.flexure.drawing import INPUTS, Stage, parse_stage
from station.mechanisms.flexure.model import INNER, SIDES, X
from station.mechanisms.flexure.performance import FIGURES, perform
from station.mechanisms.flexure.scatter import (
    PARASITIC,
    allowed,
    chances,
    fit_scatter,
    monte_carlo,
    probability,
    spot_check,
    within,
)
from station.progress import Progress
from station.studies.moments import Pearson, pearson
from station.studies.tally import BINS, Tally, yield_interval
from station.units import ARCSEC, UM, Array

EXAMPLE = "flexure-stage"
POOR_FIT = 0.2  # of a standard deviation
STOPS = 5
DRAWN_ELEMENTS = 8
BARS = 64


def flexure_document(
    path: Path | None,
    *,
    samples: int | None = None,
    seed: int = 0,
    blocks: Path | None = None,
    progress: Progress = lambda *_: None,
) -> dict[str, Any]:
    """Of the stage in a file, or of the bundled one. `samples` asks for Monte Carlo, and `blocks` for pairing."""
    source = str(path or f"{EXAMPLE}.toml")
    stage = parse_stage(read_text(path) if path else example_text(EXAMPLE), source)
    stock = read_blocks(blocks, stage) if blocks else None
    try:
        document = _study(stage, samples, seed, progress)
        if stock:
            progress("Pairing", 0, 1)
            document["pairing"] = pairing_document(stage, stock, seed)
            document["warnings"] += stock.warnings
    except DesignError as error:
        raise DesignError(f"{source}: {error}") from None
    return document


def _study(stage: Stage, samples: int | None, seed: int, progress: Progress) -> dict[str, Any]:
    scatter = fit_scatter(stage) if stage.sigmas.any() else None
    exact = perform(stage, stage.middles[None]).figures[0]
    expected = scatter.distributions if scatter else [pearson(value, 0, 0, 3) for value in exact]
    document: dict[str, Any] = {"stage": stage.name, "runs": len(scatter.runs) if scatter else 1, "warnings": []}
    meets = chances(stage, scatter, seed) if scatter else within(stage, exact)
    for name, distribution, band, chance in zip(FIGURES, expected, allowed(stage), meets, strict=True):
        document[name] = _distribution(distribution, band, float(chance)) | {
            "limit": getattr(stage.limits, name.removesuffix("_back"), None)
        }
    shown = stage.middles
    if scatter:
        shown = scatter.runs[np.argmax(np.abs(scatter.quadratics(scatter.runs[:, scatter.varied])[:, PARASITIC]))]
        check = spot_check(stage, scatter, seed)
        shares = scatter.shares()
        document["parasitic"]["left_if_matched"] = check.matched
        for index, name in enumerate(FIGURES):
            document[name]["fit_error"] = miss = float(check.misses[index])
            document[name]["shares"] = {size: float(share[index]) for size, share in shares.items()}
            if miss > POOR_FIT:
                document["warnings"].append(
                    f"'{name}' is far from quadratic in the sizes: the moment method misses fresh stages by "
                    f"{miss:.1f} σ, so its distribution is rough. Go by Monte Carlo (--samples 2000)."
                )
    document["assembled"] = _assembled(stage, shown)
    if samples:
        tally = monte_carlo(stage, expected, samples, seed, partial(progress, "Monte Carlo"))
        document["monte_carlo"] = _sampled(stage, tally) | {"seed": seed}
    return document


def _distribution(found: Pearson, band: Array, chance: float) -> dict[str, Any]:
    values = found.mean + found.std * np.linspace(-4.5, 4.5, 91)
    return {
        "mean": found.mean,
        "std": found.std,
        "skewness": found.skewness,
        "kurtosis": found.kurtosis,
        "pearson_type": found.type,
        "probability": chance if np.isfinite(band).any() else None,
        "pearson_probability": probability(found, *band) if np.isfinite(band).any() else None,
        "density": _density(values, np.diff(found.cdf(values))) if found.std else None,
    }


def _density(edges: Array, shares: Array) -> dict[str, list[float]]:
    return {"at": ((edges[1:] + edges[:-1]) / 2).tolist(), "height": (shares / np.diff(edges)).tolist()}


def _sampled(stage: Stage, tally: Tally) -> dict[str, Any]:
    document: dict[str, Any] = {"samples": tally.count, "yield": tally.good / tally.count}
    for index, (name, band) in enumerate(zip(FIGURES, allowed(stage), strict=True)):
        good = float(tally.sums[len(FIGURES) + index])
        limited = np.isfinite(band).any()
        bars = tally.histogram[index].reshape(BARS, -1).sum(axis=1)
        document[name] = {
            "mean": float(tally.mean[index]),
            "std": float(tally.std[index]),
            "probability": good / tally.count if limited else None,
            "interval": list(yield_interval(good, tally.count)) if limited else None,
            "density": _density(tally.edges[index, :: BINS // BARS], bars / tally.count),
        }
    return document


def _assembled(stage: Stage, sizes: Array) -> dict[str, Any]:
    found = perform(stage, sizes[None], stops=STOPS, elements=DRAWN_ELEMENTS)
    model = found.model
    rest = found.rest
    sways = model.deflections(rest.state)[0, :, ::2]
    leaves = [
        {
            "side": int(SIDES[leaf]),
            "inner": bool(INNER[leaf]),
            "root_mm": float(model.roots[0, leaf] + sways[leaf, 0]),
            "length_mm": float(model.lengths[leaf]),
            "sway_um": ((sways[leaf] - sways[leaf, 0]) / UM).tolist(),
            "tension_n": float(rest.tensions[0, leaf]),
        }
        for leaf in range(len(SIDES))
    ]
    return {
        "sizes_mm": dict(zip(INPUTS, sizes.tolist(), strict=True)),
        **dict(zip(FIGURES, found.figures[0].tolist(), strict=True)),
        "strain_energy_uj": 1e3 * float(model.energy(rest.state)[0]),
        "platform_shift_um": float(rest.state[0, X] / UM),
        "leaves": leaves,
        "path": {
            "travel_mm": found.travel.tolist(),
            "across_um": (found.across[0] / UM).tolist(),
            "yaw_arcsec": (found.yaw[0] / ARCSEC).tolist(),
            "drive_n": found.drive[0].tolist(),
        },
    }
