"""Optiland as the outside judge of the station's ray tracer."""

import numpy as np

from station.optics.trace import Rays, placed_surfaces


def trace_with_optiland(prescription, errors, rays):
    """As `trace`, for one pose: `errors[surface, 3]`, and rays of shape `[1, ray]`."""
    return trace_surfaces(posed_optic(prescription, errors).surfaces.surfaces[1:], prescription, rays)


def posed_optic(prescription, errors):
    """Its indices are the prescription's."""
    from optiland.materials import IdealMaterial
    from optiland.optic import Optic

    vertices, axes = (each[0] for each in placed_surfaces(prescription, np.asarray(errors)[None]))
    optic = Optic()
    optic.surfaces.add(index=0, thickness=np.inf)
    for number, (surface, (x, y, z), axis) in enumerate(zip(prescription.surfaces, vertices, axes, strict=True), 1):
        cap = surface.cap
        asphere = {"surface_type": "even_asphere", "coefficients": [0.0, *cap.asphere], "tol": 1e-12}
        optic.surfaces.add(
            index=number,
            radius=1 / cap.curvature if cap.curvature else np.inf,
            conic=cap.conic,
            material=IdealMaterial(surface.index),
            x=x,
            y=y,
            z=z,
            rx=-np.arcsin(axis[1]),
            ry=np.arctan2(axis[0], axis[2]),
            **(asphere if any(cap.asphere) else {}),
        )
    return optic


def trace_surfaces(surfaces, prescription, rays, origin_z=0.0):
    """Through Optiland's surfaces, whose z = 0 lies at `origin_z` in the prescription's frame."""
    from optiland.rays import RealRays

    # The rays may be given anywhere along their lines; Optiland wants them in front of the lens.
    first = prescription.surfaces[0].cap
    points, directions = rays.points[0], rays.directions[0]
    start = min(first.z + min(first.sag(first.radius), 0), prescription.stop_z) - 1
    step = (start - points[:, 2]) / directions[:, 2]
    points = points + step[:, None] * directions - [0, 0, origin_z]
    ones = np.ones(len(points))
    real = RealRays(*points.T.copy(), *directions.T.copy(), ones, ones * prescription.wavelength_um)
    for surface in surfaces:
        surface.trace(real)
    return Rays(
        np.column_stack([real.x, real.y, real.z + origin_z])[None],
        np.column_stack([real.L, real.M, real.N])[None],
        (rays.path[0] + step + real.opd)[None],
    )
