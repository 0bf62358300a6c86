"""From one surface's registered points to its form without dust and noise, and what remains uncertain of it.

The stages are those of a lens part: dust, a regression, wavelets for local defects, and Coons patches. Only the smooth
series differs, since these surfaces may be rectangles, cones or whole spheres.
"""

from dataclasses import dataclass, replace
from math import pi, tau

import numpy as np
from scipy.ndimage import maximum_filter

from station.surfaces.fits.spread import thinned
from station.surfaces.form.coons import CoonsPatches
from station.surfaces.form.defects import Defect, SplineTransform
from station.surfaces.form.dust import LEAST_UM, find_dust, robust_sigma
from station.surfaces.form.grid import Grid, Samples
from station.surfaces.form.regression import regress, square_root
from station.surfaces.form.wavelets import remaining_form
from station.surfaces.general.patch import Patch
from station.surfaces.general.series import FREE_UM, FormSeries
from station.surfaces.general.shapes import Rectangle, Shape
from station.units import UM, Array

FEWEST_POINTS = 12
MOST_POINTS = 20_000
MOST_DEFECTS = 30
SMOOTH_NODES = (17, 192)  # rows and columns of Coons patches: eight columns to the shortest wave
FINE_NODES = (33, 1024)
RECTANGLE_ARC = 1.75 * pi  # for the wavelets a rectangle is wrapped on a drum, with a gap between its ends


@dataclass(frozen=True, eq=False)
class PatchedForm:
    """A form as Coons patches. They are periodic, so they run along a rectangle and back, as a cosine does."""

    shape: Shape
    patches: CoonsPatches

    def __call__(self, u: Array, v: Array) -> Array:
        if isinstance(self.shape, Rectangle):
            u = np.arccos(np.clip(2 * u / self.shape.length, -1, 1))
        return self.patches.value(u, v)


@dataclass(frozen=True, eq=False)
class Filtered:
    nominal: Patch
    series: FormSeries
    defects: Array
    """`[row, column, term]`: the defects' shapes at the nodes."""
    remainder_um: Array | float
    coefficients_um: Array
    """Of the series, and then of the defects."""
    scatter: Array
    """Its columns are 1σ errors of the coefficients."""
    peaks: tuple[Array, Array]
    """The u and v of the burrs' tops."""
    count: int
    dust: int
    noise_mm: float
    burr_mm: float

    def patch(self, random: np.random.Generator | None = None) -> Patch:
        """Return the surface as best known or, with `random`, one that is plausible."""
        shape = self.nominal.shape
        coefficients = self.coefficients_um
        if random:
            coefficients = coefficients + self.scatter @ random.standard_normal(len(self.scatter))
        smooth, local = np.split(coefficients, [self.series.terms])
        nodes = self.series.on_grid(smooth, *_nodes(shape, *self.defects.shape[:2])) + self.defects @ local
        form = PatchedForm(shape, CoonsPatches((nodes + self.remainder_um) * UM, shape.span))
        peaks = shape.points(*self.peaks, form(*self.peaks))
        return replace(self.nominal, form=form, steps=max(72, 6 * self.series.orders), rows=9, peaks=peaks)


def filter_surface(nominal: Patch, points: Array) -> Filtered:
    """Return the form of a surface, from its points in the part's frame."""
    shape = nominal.shape
    points = thinned(points, MOST_POINTS)
    u, v, height, _ = nominal.locate(points)
    height = height / UM
    series = FormSeries.for_points(shape, len(u))
    columns = series.columns(u, v)

    # A first fit leaves out what stands proud, so that specks and defects show at their whole height.
    kept = np.abs(height - np.median(height)) < FREE_UM + 10 * np.std(height)
    for _ in range(3):
        fit = series.fit(columns[kept], height[kept])
        left = height - columns @ fit.coefficients
        noise = robust_sigma(left)
        kept = np.abs(left) <= max(3.5 * noise, LEAST_UM)
    angle, side = _on_drum(shape, u, v)
    across, radius = _drum_size(shape, u, v)
    dust, _ = find_dust(angle, across, left, noise, np.array(radius))

    clean = ~dust
    grid = Grid.fitting(across[clean], tau * radius)
    samples = Samples(angle, across, left, np.ones(len(u))).without(dust)
    defects = _find_defects(samples, side[clean], grid, max(noise, fit.noise))
    columns = np.hstack([columns[clean], _shapes(defects, samples.angle, side[clean])])
    fit = series.fit(columns, height[clean], [prior for defect in defects for prior in defect.priors])
    remainder = remaining_form(grid, grid.cells(samples.angle, samples.across), fit.residual, fit.noise)

    node_u, node_v = np.meshgrid(*_nodes(shape, *(FINE_NODES if defects or remainder is not None else SMOOTH_NODES)))
    node_angle, node_side = _on_drum(shape, node_u, node_v)
    shapes = _shapes(defects, node_angle, node_side)
    remainder_um: Array | float = 0.0
    if remainder is not None:
        remainder_um = CoonsPatches(remainder, (float(side.min()), float(side.max()) + 1e-9)).value(
            node_angle, node_side
        )
    local = shapes @ fit.coefficients[series.terms :] + remainder_um
    tops = (local == maximum_filter(local, 5, mode=("nearest", "wrap"))) & (local > max(3 * fit.noise, LEAST_UM))
    return Filtered(
        nominal,
        series,
        shapes,
        remainder_um,
        fit.coefficients,
        square_root(fit.covariance),
        (node_u[tops], node_v[tops]),
        len(u),
        int(dust.sum()),
        fit.noise * UM,
        float(local[tops].max(initial=0.0)) * UM,
    )


def _find_defects(residuals: Samples, side: Array, grid: Grid, noise_um: float) -> list[Defect]:
    """Return the defects that stand above the noise, the strongest first."""
    transform = SplineTransform(residuals, side, grid)
    defects: list[Defect] = []
    left = residuals.offset_um
    while len(defects) < MOST_DEFECTS and (found := transform.strongest(left, noise_um, np.zeros(0))[1]):
        defects.append(found)
        priors = np.concatenate([defect.priors for defect in defects])
        columns = _shapes(defects, residuals.angle, side)
        left = regress(columns, residuals.offset_um, residuals.weight, priors, noise_um).residual
    return defects


def _shapes(defects: list[Defect], angle: Array, side: Array) -> Array:
    return np.concatenate([np.empty((*angle.shape, 0)), *(defect.shapes(angle, side) for defect in defects)], axis=-1)


def _nodes(shape: Shape, rows: int, columns: int) -> tuple[Array, Array]:
    """Return the u of each column of nodes, and the v of each row."""
    angle = np.arange(columns) * (tau / columns)
    u = shape.length / 2 * np.cos(angle) if isinstance(shape, Rectangle) else angle
    return u, np.linspace(*shape.span, rows)


def _on_drum(shape: Shape, u: Array, v: Array) -> tuple[Array, Array]:
    """Return each place's angle, and its side from −1 to 1."""
    angle = u * (RECTANGLE_ARC / shape.length) if isinstance(shape, Rectangle) else u
    return angle, np.interp(v, shape.span, (-1, 1))


def _drum_size(shape: Shape, u: Array, v: Array) -> tuple[Array, float]:
    """Return each place's distance across the drum, and the drum's radius, in mm."""
    if isinstance(shape, Rectangle):
        return v, shape.length / RECTANGLE_ARC
    feet = shape.points(u, v)
    mm_per_v = np.linalg.norm(shape.points(u, v + 1e-3) - feet, axis=1) / 1e-3
    return v * mm_per_v, float(np.hypot(feet[:, 0], feet[:, 1]).mean())
