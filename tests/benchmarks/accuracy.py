"""The accuracy table of docs/validation.md: python -m tests.benchmarks.accuracy"""

from station.studies.probing import Scan
from station.studies.simulator import Workshop
from tests.accuracy import on_sample, on_simulated
from tests.conftest import SHARED
from tests.designs import CONCAVE_AND_WINDOW, PLANO_AND_MENISCUS, design_of


def cases():
    for sample in ("triplet", "cells") if SHARED.is_dir() else ():
        yield f"sample {sample}", on_sample(SHARED / "samples" / sample)
        yield f"sample {sample}, clouds removed", on_sample(SHARED / "samples" / sample, clouds=False)
    lobed, damaged = Workshop(4), Workshop(4, burrs=0.3, dents=0.3, chatter=0.3)
    mixed = design_of(PLANO_AND_MENISCUS, push=35)
    for name, design, workshop, scan in (
        ("plano and meniscus lenses, pushed toward 35°", mixed, lobed, Scan()),
        ("concave first surface and a window", design_of(CONCAVE_AND_WINDOW, push=100), lobed, Scan()),
        ("burrs, dents and chatter, 720 points a feature", mixed, damaged, Scan(720)),
        ("6,000 scattered points a feature", mixed, lobed, Scan(6000, rings=0)),
        ("24 points a feature", mixed, lobed, Scan(24, rings=2)),
        ("friction 0.15", design_of(PLANO_AND_MENISCUS, friction=0.15), lobed, Scan()),
        ("built vertically", design_of(PLANO_AND_MENISCUS, orientation="vertical"), lobed, Scan()),
        ("gauged only", mixed, Workshop(5), None),
    ):
        yield f"simulated: {name}", on_simulated(design, workshop, scan, parts=15, kits=60)


if __name__ == "__main__":
    for name, found in cases():
        rms = " / ".join(f"{value:.{digits}f}" for value, digits in zip(found.rms, (2, 1, 2), strict=True))
        coverage = " / ".join(f"{100 * value:.0f}" for value in found.coverage)
        print(f"| {name} | {rms} | {coverage} | {' / '.join(f'{value:.1f}' for value in found.width)} |", flush=True)
