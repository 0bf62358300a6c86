"""One kit of a design: its files for the station, and its true figures."""

import numpy as np

from tests.station.oracle.designs import design_file
from tests.station.oracle.parts import Shop, cloud
from tests.station.oracle.seating import assemble, figures


def trial(folder, design, seed, form=0.002, noise=0.0003):
    """Returns the arguments of `station predict`, and the truth for each lens."""
    rng = np.random.default_rng(seed)
    parts = Shop(rng, form).make(design)
    clocks = [0, *rng.integers(360, size=len(parts) - 1)]
    (folder / "lot/clouds").mkdir(parents=True, exist_ok=True)
    readings, kits = ["serial,part,characteristic,value,unit"], ["kit,part,serial,clock_deg"]
    for part, clock in zip(parts, clocks, strict=True):
        (folder / f"lot/clouds/{part.name}-1.csv").write_text(cloud(part, rng, noise))
        readings.append(f"{part.name}-1,{part.name},,,")
        kits.append(f"K1,{part.name},{part.name}-1,{clock}")
    (folder / "design.toml").write_text(design_file(design))
    (folder / "lot/machine.toml").write_text("format = 1\nlength_error_um = 0\nprobing_error_um = 0\n")
    (folder / "lot/readings.csv").write_text("\n".join(readings) + "\n")
    (folder / "kits.csv").write_text("\n".join(kits) + "\n")
    real, ideal = assemble(parts, clocks, design["build"]), assemble(Shop().make(design), clocks)
    truth = [figures(*lenses) for lenses in zip(real, ideal, strict=True)]
    return ["predict", folder / "design.toml", folder / "lot", "--kits", folder / "kits.csv", "--json"], truth
