"""From one feature's points, in its part's frame, to a smooth model of it and what remains uncertain."""

from dataclasses import dataclass, replace
from math import degrees, sqrt, tau

import numpy as np

from station.design.shapes import Shape, Wall
from station.surfaces import position
from station.surfaces.form.band_edges import edge_variances
from station.surfaces.form.coons import CoonsPatches
from station.surfaces.form.dust import find_dust, robust_sigma
from station.surfaces.form.grid import Grid, Samples
from station.surfaces.form.harmonics import LOW, Description, describe, describe_roughly, response
from station.surfaces.form.regression import ENOUGH_FREEDOMS
from station.surfaces.form.wavelets import wavelet_filter
from station.surfaces.form.waves import Bump, FormScatter, Harmonic, typical_spectrum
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

    def residual(description: Description, bumps: bool = True) -> Array:
        if bumps and len(description.fit.residual) == len(scanned):
            return description.fit.residual
        return (offset - _surface(shape, description, bumps=bumps).offset(angle, across)) / UM

    rough = describe_roughly(shape, scanned.pooled(grid), grid, form_um)
    left = residual(rough)
    noise = robust_sigma(left) if rough.fit.freedoms > 5 * ENOUGH_FREEDOMS else 2 * rough.fit.noise
    dust, paired = find_dust(angle, across, left, noise, radius)
    samples = scanned.without(dust).pooled(grid)
    described = describe(shape, samples, grid, form_um)
    if described.waves.extras:
        # Chatter and burrs hide specks from the first look, and make specks of their own flanks.
        noise = min(noise, 1.2 * described.fit.noise)
        again, paired = find_dust(angle, across, residual(described, bumps=False), noise, radius)
        if np.any(again != dust):
            dust = again
            samples = scanned.without(dust).pooled(grid)
            described = describe(shape, samples, grid, form_um)

    left = described.fit.residual
    noise = described.fit.noise
    if len(left) != np.sum(~dust):  # it was fitted to the means of cells
        left = residual(described)[~dust]
        noise = robust_sigma(left)
    local = _local_form(grid, grid.cells(angle[~dust], across[~dust]), left, noise)
    surface = _surface(shape, described, local)
    assert surface.waviness
    nodes = surface.waviness.nodes

    remarks = _burrs(shape, nodes, _surface(shape, described, bumps=False)) if surface.fine else []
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


def _local_form(grid: Grid, cells: Array, residual_um: Array, noise_um: float) -> Array:
    """What the wavelets keep. Cells with few points are drawn toward the last result, so none is noisier than most."""
    counts = grid.sums(cells)
    sums = grid.sums(cells, residual_um)
    full = float(np.mean(counts[counts > 0]))
    local = np.zeros(counts.shape)
    for _ in range(1 if counts.min() >= full else 4):
        filled = local + (sums - counts * local) / np.maximum(counts, full)
        local = wavelet_filter(filled, max(noise_um, 0.01) / sqrt(full))
        if not local.any():
            break
    return local


def _surface(shape: Shape, described: Description, local: Array | None = None, bumps: bool = True) -> RealSurface:
    waves = described.waves
    coefficients = described.fit.coefficients.copy()
    start = LOW.stop
    fine = False
    for extra in waves.extras:
        fine |= not isinstance(extra, Harmonic) or extra.order > 16
        if isinstance(extra, Bump) and not bumps:
            coefficients[start : start + extra.width] = 0
        start += extra.width
    rows = 1 if waves.uniform else 15
    columns = 512 if fine else 128
    has_local = local is not None and bool(local.any())
    if local is not None and has_local:
        rows = max(len(local), rows)
        columns = max(local.shape[1], 512)
    across, angle = np.meshgrid(np.linspace(*waves.span, rows), np.arange(columns) * (tau / columns), indexing="ij")
    nodes = waves.columns(angle, across) @ coefficients[position.TERMS :]
    if local is not None and has_local:
        nodes += CoonsPatches(local, waves.span)(angle, across)[0]
    straight = not has_local and all(isinstance(each, Harmonic) and len(each.series) <= 2 for each in waves.extras)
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
    start = LOW.stop
    for extra in described.waves.extras:
        own = np.arange(start, start + extra.width)
        if isinstance(extra, Harmonic) and len(extra.series) > 1:  # it is held beyond the band, but may go on
            covariance[own - position.TERMS, own - position.TERMS] += (described.fit.coefficients[own] * UM / 2) ** 2
        start += extra.width
    variances, modes = np.linalg.eigh(covariance)
    factor = (modes * np.sqrt(np.maximum(variances, 0))) @ modes.T
    return FormScatter(described.waves, factor.astype(np.float32))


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
