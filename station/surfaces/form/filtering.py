"""From one feature's points, in its part's frame, to a smooth model of it and what remains uncertain."""

from dataclasses import dataclass, replace
from math import degrees, tau

import numpy as np

from station.design.shapes import Shape, Wall
from station.surfaces import position
from station.surfaces.form.band_edges import edge_variances
from station.surfaces.form.coons import CoonsPatches
from station.surfaces.form.defects import Defect
from station.surfaces.form.dust import find_dust, robust_sigma
from station.surfaces.form.grid import Grid, Samples
from station.surfaces.form.harmonics import LOW, Description, describe, describe_roughly, response
from station.surfaces.form.regression import ENOUGH_FREEDOMS, square_root
from station.surfaces.form.wavelets import remaining_form
from station.surfaces.form.waves import LOW_ORDERS, FormScatter, Harmonic, typical_spectrum
from station.surfaces.real import RealSurface
from station.units import UM, Array

LEAST_BURR_UM = 1.5
NARROW_BAND = 0.25  # of the feature's width: such a scan says little of the rest


@dataclass(frozen=True, eq=False)
class FeatureFit:
    surface: RealSurface
    covariance: Array
    """Of the position terms."""
    scatter: FormScatter
    noise_mm: float
    form_mm: float
    """The waviness, peak to valley."""
    count: int
    dust: int
    remarks: tuple[str, ...]
    low_orders: Array
    """The cosine and the sine of each, in mm."""
    taper_prior_um: float


def fit_feature(shape: Shape, points: Array, *, typical_form_mm: float) -> FeatureFit:
    angle, across, offset = shape.coordinates(points)
    radius = np.array(shape.radius) if isinstance(shape, Wall) else across
    grid = Grid.fitting(across, tau * float(np.mean(radius)))
    scanned = Samples(angle, across, offset / UM, np.ones(len(angle)))
    form_um = typical_form_mm / UM

    def residual(description: Description, defects: bool = True) -> Array:
        if defects and len(description.fit.residual) == len(scanned):
            return description.fit.residual
        return (offset - _surface(shape, description, defects=defects).offset(angle, across)) / UM

    rough = describe_roughly(shape, scanned.pooled(grid), grid, form_um)
    left = residual(rough)
    noise = robust_sigma(left) if rough.fit.freedoms > 5 * ENOUGH_FREEDOMS else 2 * rough.fit.noise
    dust, paired = find_dust(angle, across, left, noise, radius)
    samples = scanned.without(dust).pooled(grid)
    described = describe(shape, samples, grid, form_um)
    if described.waves.extras:
        # Chatter and burrs hide specks from the first look, and make specks of their own flanks.
        noise = min(noise, 1.2 * described.fit.noise)
        again, paired = find_dust(angle, across, residual(described, defects=False), noise, radius)
        if np.any(again != dust):
            dust = again
            samples = scanned.without(dust).pooled(grid)
            described = describe(shape, samples, grid, form_um)

    left = described.fit.residual
    noise = described.fit.noise
    if len(left) != np.sum(~dust):  # it was fitted to the means of cells
        left = residual(described)[~dust]
        noise = robust_sigma(left)
    local = remaining_form(grid, grid.cells(angle[~dust], across[~dust]), left, noise)
    surface = _surface(shape, described, local)
    assert surface.waviness
    nodes = surface.waviness.nodes

    remarks = _burrs(shape, nodes, _surface(shape, described, defects=False)) if surface.fine else []
    if paired and dust.sum() <= 4:  # among more specks than that, two may well be neighbours
        remarks.append("has two neighbouring points that stand out, taken as dust. Look for a small burr there")
    if dust.sum() > max(5, 0.03 * len(dust)):
        remarks.append(f"has {dust.sum()} stray points of {len(dust)}. Clean it and scan it again")
    scales = UM / position.scales(shape)
    return FeatureFit(
        surface,
        described.fit.covariance[: position.TERMS, : position.TERMS] * np.outer(scales, scales),
        _scatter(shape, described, samples, grid, float(np.ptp(nodes))),
        noise * UM,
        float(np.ptp(nodes)),
        len(dust),
        int(dust.sum()),
        tuple(remarks),
        described.fit.coefficients[LOW] * UM,
        described.taper_prior,
    )


def fit_response(fit: FeatureFit, points: Array, typical_form_mm: float) -> Array:
    """Return `[coefficient, point]`: the change in the position terms and low orders, per mm of a point's offset.

    `points` are those of the fit, or a fair sample of them.
    """
    shape = fit.surface.shape
    angle, across, _ = shape.coordinates(points)
    samples = Samples(angle, across, np.zeros(len(points)), np.full(len(points), fit.count / len(points)))
    found = response(shape, samples, max(fit.noise_mm / UM, 0.05), typical_form_mm / UM, fit.taper_prior_um)
    found[: position.TERMS] /= position.scales(shape)[:, None]
    return found


def _surface(shape: Shape, described: Description, local: Array | None = None, defects: bool = True) -> RealSurface:
    waves = described.waves
    coefficients = described.fit.coefficients.copy()
    amounts = coefficients[position.TERMS :]
    fine = any(isinstance(extra, Defect) or extra.order > LOW_ORDERS[-1] for extra in waves.extras)
    for extra, own in waves.placed_extras():
        if isinstance(extra, Defect) and not defects:
            amounts[own] = 0
    rows = 1 if waves.uniform else 17
    columns = 512 if fine else 128
    if local is not None:
        rows = max(len(local), rows)
        columns = max(local.shape[1], 512)
    across, angle = np.meshgrid(np.linspace(*waves.span, rows), np.arange(columns) * (tau / columns), indexing="ij")
    nodes = waves.columns(angle, across) @ amounts
    if local is not None:
        nodes += CoonsPatches(local, waves.span)(angle, across)[0]
    straight = local is None and all(isinstance(each, Harmonic) and len(each.series) <= 2 for each in waves.extras)
    rings = 2 if rows == 1 else 3 if straight else 9
    terms = coefficients[: position.TERMS] * UM / position.scales(shape)
    return RealSurface(shape, terms, CoonsPatches(nodes * UM, waves.span), rings, columns > 128)


def _scatter(shape: Shape, described: Description, samples: Samples, grid: Grid, form_mm: float) -> FormScatter:
    covariance = described.fit.covariance[position.TERMS :, position.TERMS :] * UM**2
    low = np.arange(LOW.stop - LOW.start)
    residuals = replace(samples, offset_um=described.fit.residual)
    covariance[low, low] += edge_variances(shape, residuals, described.fit.noise, form_mm / UM) * UM**2
    if isinstance(shape, Wall) and np.ptp(grid.span) < NARROW_BAND * np.ptp(shape.span) and np.ptp(shape.span) > 2:
        covariance[low, low] += np.repeat(typical_spectrum(form_mm / 3), 2) ** 2
    amounts = described.fit.coefficients[position.TERMS :] * UM
    for extra, own in described.waves.placed_extras():
        if isinstance(extra, Harmonic) and not extra.uniform:  # it is held beyond the band, but may go on
            covariance[own, own] += np.diag((amounts[own] / 2) ** 2)
    return FormScatter(described.waves, square_root(covariance).astype(np.float32))


def _burrs(shape: Shape, nodes: Array, smooth: RealSurface) -> list[str]:
    assert smooth.waviness
    rows, columns = nodes.shape
    across, angle = np.meshgrid(
        np.linspace(*smooth.waviness.span, rows), np.arange(columns) * (tau / columns), indexing="ij"
    )
    proud = shape.outward * (nodes - smooth.waviness(angle, across)[0]) / UM
    if proud.max() < LEAST_BURR_UM:
        return []
    where = degrees(angle.flat[np.argmax(proud)])
    return [f"has a burr {proud.max():.1f} µm high, {where:.0f}° from the mark. It is kept; deburr and scan again"]
