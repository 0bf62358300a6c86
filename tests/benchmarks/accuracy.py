"""The accuracy tables of docs/validation/accuracy.md: python -m tests.benchmarks.accuracy"""

from functools import partial

from joblib import Parallel, delayed

from station.design.parsing import parse_design
from station.inventory.designs import example_text, load_design
from station.studies.probing import Scan
from station.studies.simulator import Workshop
from tests.accuracy import on_sample, on_simulated
from tests.conftest import SHARED
from tests.designs import CONCAVE_AND_WINDOW, PLANO_AND_MENISCUS, design_of
from tests.shops import in_shops

SAMPLES = SHARED / "samples"
SHOPS = 100
LOBED = Workshop(4)
DAMAGED = Workshop(4, burrs=0.3, dents=0.3, chatter=0.3)


def samples():
    for name in ("shop", "certified", "triplet", "cells"):
        yield f"sample {name}", partial(on_sample, SAMPLES / name)
    yield "sample shop, without its machine.toml", partial(on_sample, SAMPLES / "shop", machine=False)
    for name in ("triplet", "cells"):
        yield f"sample {name}, clouds removed", partial(on_sample, SAMPLES / name, clouds=False)


def shops():
    triplet, cells = (load_design(SAMPLES / name / "design.toml") for name in ("shop", "cells"))
    objective = parse_design(example_text("objective"))
    probed = {"join": "balls", "lenses": "probed"}
    for name, design, workshop, options in (
        ("triplet, probed and joined by balls", triplet, LOBED, probed),
        ("the same, without a machine.toml", triplet, LOBED, probed | {"sphere": False}),
        ("the same, with lobes of up to 2 µm", triplet, LOBED, probed | {"sphere": False, "lobes_um": 2.0}),
        ("with a machine.toml, and with burrs, dents and chatter", triplet, DAMAGED, probed),
        ("triplet, probed and joined by the rim", triplet, LOBED, {"lenses": "probed"}),
        ("triplet, certified lenses, spacers joined by the rim", triplet, LOBED, {}),
        ("cells, joined by the rim", cells, LOBED, {}),
        ("the demo's objective, with friction 0.1", objective, Workshop(3.5), {}),
    ):
        yield name, partial(in_shops, design, workshop, shops=SHOPS, parts=1, kits=3, **options)


def perfect_cmm():
    mixed = design_of(PLANO_AND_MENISCUS, push=35)
    for name, design, workshop, scan in (
        ("plano and meniscus lenses, pushed toward 35°", mixed, LOBED, Scan()),
        ("concave first surface and a window", design_of(CONCAVE_AND_WINDOW, push=100), LOBED, Scan()),
        ("burrs, dents and chatter, 720 points a feature", mixed, DAMAGED, Scan(720)),
        ("6,000 scattered points a feature", mixed, LOBED, Scan(6000, rings=0)),
        ("24 points a feature", mixed, LOBED, Scan(24, rings=2)),
        ("friction 0.15", design_of(PLANO_AND_MENISCUS, friction=0.15), LOBED, Scan()),
        ("built vertically", design_of(PLANO_AND_MENISCUS, orientation="vertical"), LOBED, Scan()),
        ("gauged only", mixed, Workshop(5), None),
    ):
        yield name, partial(on_simulated, design, workshop, scan, parts=40, kits=150)


def row(name, measure):
    found = measure()
    rms = " / ".join(f"{value:.{digits}f}" for value, digits in zip(found.rms, (2, 1, 2), strict=True))
    coverage = " / ".join(f"{100 * value:.0f}" for value in found.coverage)
    return f"| {name} | {rms} | {coverage} | {' / '.join(f'{value:.1f}' for value in found.width)} |"


if __name__ == "__main__":
    for table in (samples, shops, perfect_cmm) if SHARED.is_dir() else (perfect_cmm,):
        print(f"\n{table.__name__.replace('_', ' ')}:")
        for line in Parallel(-1, return_as="generator")(delayed(row)(*case) for case in table()):
            print(line, flush=True)
