"""Pairing's yield, time and memory: python -m tests.benchmarks.pairing"""

import resource
import tempfile
from dataclasses import replace
from pathlib import Path

from station.acceptance.prediction import predict
from station.demo.parts import make_parts
from station.inventory.database.inventory import StoreInventory
from station.inventory.designs import load_design
from station.inventory.imports.transfer import import_lot
from station.store import open_store
from station.studies.simulator import Workshop
from station.workflows.building.fitting import start_next
from tests.benchmarks.timing import report, seconds
from tests.conftest import SHARED
from tests.designs import PLANO_AND_MENISCUS, design_of, head
from tests.lots import write_simulated_lot
from tests.pairing_trials import by_part, compare, measured, paired, unturned

DESIGN = design_of(PLANO_AND_MENISCUS)


def speed():
    models = measured(make_parts(DESIGN, 100, 0, Workshop(4)), 0)
    kit = unturned(by_part(DESIGN, models))[0]
    one = seconds(lambda: predict(DESIGN, kit))
    report("pairing 100 kits of six parts", seconds(lambda: paired(DESIGN, models), 1), 10, "predicting one kit", one)
    many = [replace(model, serial=f"{model.serial}-{copy}") for model in models for copy in range(10)]
    report(
        "pairing 1,000 kits (those parts, ten times)",
        seconds(lambda: paired(DESIGN, many), 1),
        180,
        "predicting one kit",
        one,
    )
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6:.2f} GB")
    with tempfile.TemporaryDirectory() as name, open_store(Path(name) / "store.db", create=True) as store:
        folder = Path(name)
        (folder / "design.toml").write_text(head() + PLANO_AND_MENISCUS, encoding="utf-8")
        write_simulated_lot(make_parts(DESIGN, 30, 1, Workshop(4)), folder / "lot", 1)
        import_lot(folder / "design.toml", folder / "lot", str(folder / "store.db"), "benchmark")
        report("the next kit", seconds(lambda: start_next(StoreInventory(store)), 3), 1, "predicting one kit", one)


if __name__ == "__main__":
    speed()
    for seed in range(5) if SHARED.is_dir() else ():
        print(
            "Of 30 kits, truly within limits:",
            compare(load_design(SHARED / "samples/triplet/design.toml"), 30, seed),
            flush=True,
        )
