"""How fast the store answers when it is large. From the project's root: python -m tests.benchmarks.store"""

import resource
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from station.demo.parts import make_parts
from station.inventory.database.inventory import StoreInventory
from station.inventory.database.model_cache import encode_model
from station.inventory.designs import example_text, load_design
from station.inventory.lot.folder import read_lot
from station.store import NewKit, StoredMeasurements, open_store
from tests.lots import write_simulated_lot

PARTS, MODELS, KITS = 10_000, 6_000, 500


def fill(store, folder):
    """The parts take turns at the models of three scanned kits."""
    (folder / "design.toml").write_text(example_text("objective"), encoding="utf-8")
    design = load_design(folder / "design.toml")
    write_simulated_lot(make_parts(design, 3, seed=1), folder / "lot", seed=2)
    lot, names = read_lot(design, folder / "lot"), list(design.parts)
    models = {name: [encode_model(lot.model(s)) for s, part in lot.part_of.items() if part == name] for name in names}
    store.add_design(design.name, example_text("objective"), who="ann")
    inventory = StoreInventory(store)
    with store.transaction():
        for n in range(PARTS):
            kit, name = n // len(names), names[n % len(names)]
            stamp = store.add_measured(None, StoredMeasurements(f"{name}-{kit}", name), "ann")
            if n < MODELS:
                store.cache_model(None, f"{name}-{kit}", inventory.key(name, stamp), models[name][kit % 3])
    return [NewKit({name: (f"{name}-{kit}", 0.0) for name in names}, {}) for kit in range(KITS + 1)]


def timed(what, action):
    start = perf_counter()
    result = action()
    print(f"{what:44}{(perf_counter() - start) * 1000:8.0f} ms")
    return result


if __name__ == "__main__":
    with TemporaryDirectory() as folder, open_store(Path(folder, "stock.db"), create=True) as store:
        last, *kits = fill(store, Path(folder))
        timed(f"reserve {KITS} kits", lambda: store.reserve(None, kits, "ann"))
        timed("reserve one kit", lambda: store.reserve(None, [last], "ann"))
        timed("count by part and state", lambda: store.counts(None))
        timed("find a serial's kits", lambda: store.kits_with(None, "L1-77"))
        stock = timed(f"list {PARTS} parts", lambda: StoreInventory(store).stock())
        timed("load one kit's models", lambda: stock.models((serial for serial, _ in last.parts.values())))
        before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        timed(f"load {MODELS} models", lambda: stock.models(list(stock.part_of)[:MODELS]))
        print(f"which took {(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1024:.0f} MB")
