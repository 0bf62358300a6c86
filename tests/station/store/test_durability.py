"""Real processes, forked from this one so that they start at once: killed, racing, and out of disk."""

import gc
import multiprocessing
import os
import random
import signal
import time
from contextlib import suppress
from itertools import count

import pytest

from station.inventory.imports.transfer import import_lot
from station.store import Conflict, NewKit, NoStore, StoredMeasurements, StoredScan, StoreError, open_store
from tests.designs import DOUBLET, design_of, head
from tests.stores import DESIGN, check_whole, contents, new_kit, stock_up

resource = pytest.importorskip("resource", reason="these tests need fork and POSIX signals")
FORK = multiprocessing.get_context("fork")
STEPS = ["import", "reserved", "started", "fitted", "reworked", "finished"]
SERIALS = {"B": "barrel", "L1": "L1", "S1": "S1", "L2": "L2", "spare": "L2"}


def write_lot(folder, batch):
    design, rows = design_of(), ["serial,part,characteristic,value,unit"]
    for serial, part in SERIALS.items():
        key = "bore" if part == "barrel" else "diameter"
        rows += [f"{serial}-{batch},{part},{key},{design.parts[part].characteristics[key].size.nominal},mm"] * 2
    (folder / "lot").mkdir(exist_ok=True)
    (folder / "lot" / "readings.csv").write_text("\n".join(rows) + "\n")


def work(db, folder, batch, done):
    """Imports a lot and builds a kit of it, and reports each step once the store has acknowledged it."""
    gc.disable()  # a collection would copy every page that is shared with the parent
    import_lot(folder / "design.toml", folder / "lot", db, "ann")
    done.send("import")
    with open_store(db) as store:
        parts = {part: (f"{serial}-{batch}", 0.0) for serial, part in SERIALS.items() if serial != "spare"}
        spare, scrap = {"L2": (f"spare-{batch}", 0)}, {f"L2-{batch}": "scratched"}
        kit = store.reserve(None, [NewKit(parts, {})], "ann")[0].name
        done.send("reserved")
        store.start(kit, "ann")
        done.send("started")
        store.record(kit, "fitted", {}, "ann")
        done.send("fitted")
        store.rework(kit, spare, {}, scrap=scrap, who="ann")
        done.send("reworked")
        store.finish(kit, {}, "ann")
        done.send("finished")


def run_until(delay, db, folder, batch):
    """The steps that were acknowledged, and whether the kill came before the end."""
    write_lot(folder, batch)
    reports, done = FORK.Pipe(duplex=False)
    child = FORK.Process(target=work, args=(db, folder, batch, done))
    child.start()
    done.close()
    child.join(delay)
    child.kill()
    child.join()
    assert child.exitcode in (0, -signal.SIGKILL)
    acknowledged = []
    with reports, suppress(EOFError):
        while True:
            acknowledged.append(reports.recv())
    return acknowledged, child.exitcode != 0


def steps_kept(store, batch):
    found = [serial for serial in (f"{each}-{batch}" for each in SERIALS) if store.part(None, serial)]
    if not found:
        return []
    assert [len(store.measured(None, serial).readings) for serial in found] == [2] * len(SERIALS)
    kinds = [each.kind for kit in store.kits_with(None, f"B-{batch}") for each in store.events(kit.name)]
    assert (store.part(None, f"L2-{batch}").state == "scrapped") == ("reworked" in kinds)
    return ["import", *kinds]


def test_killed_at_100_random_moments(db, tmp_path):
    (tmp_path / "design.toml").write_text(head() + DOUBLET, encoding="utf-8")
    write_lot(tmp_path, "first")
    import_lot(tmp_path / "design.toml", tmp_path / "lot", db, "ann")
    start = time.monotonic()
    assert run_until(None, db, tmp_path, "whole") == (STEPS, False)
    span, moments, kept, kills, batches = time.monotonic() - start, random.Random(5), {}, [], count()
    while len(kills) < 100:
        batch = next(batches)
        acknowledged, killed = run_until(moments.random() * span, db, tmp_path, batch)
        span *= 0.9 if acknowledged == STEPS else 1.01  # follows the machine's pace
        with open_store(db) as store, store.transaction():  # which waits out a commit that was under way
            kept[batch] = steps_kept(store, batch)
        assert kept[batch] in (acknowledged, STEPS[: len(acknowledged) + 1])
        kills += [len(acknowledged)] * (killed and acknowledged != STEPS)
    with open_store(db) as store, store.snapshot():
        assert {batch: steps_kept(store, batch) for batch in kept} == kept
        check_whole(store, None)
    print("kills by the number of steps acknowledged:", [kills.count(n) for n in range(len(STEPS))])
    assert 0 in kills and max(kills) > 1, "the kills must fall both in importing and in building"


def test_killed_while_the_store_is_being_made(tmp_path):
    start = time.monotonic()
    open_store(tmp_path / "whole.db", create=True).close()
    span = time.monotonic() - start
    for n in range(10):
        child = FORK.Process(target=open_store, args=(tmp_path / f"{n}.db",), kwargs={"create": True})
        child.start()
        child.join(span * (n + 1) / 8)
        child.kill()
        child.join()
        with suppress(NoStore), open_store(tmp_path / f"{n}.db") as store:
            assert store.designs() == []
        with open_store(tmp_path / f"{n}.db", create=True) as store:
            stock_up(store, 1)


def reserve_all(db, together, won, seed):
    together.wait()
    with open_store(db, create=True) as store:
        if seed == 0:
            stock_up(store, 24)
        together.wait()
        picks, kits = random.Random(seed), []
        while True:
            with store.snapshot():
                free = [store.parts(DESIGN, "measured", part, 2) for part in new_kit(0).parts]
            if not free[0]:
                break
            with suppress(Conflict):
                kit = new_kit(*(picks.choice(each).serial.partition("-")[2] for each in free))
                kits += store.reserve(DESIGN, [kit], f"bench {seed}")
        won.put(kits)


def test_eight_processes_never_share_a_part(db, tmp_path):
    together, won = FORK.Barrier(9, timeout=60), FORK.Queue()
    benches = [FORK.Process(target=reserve_all, args=(db, together, won, seed)) for seed in range(8)]
    for bench in benches:
        bench.start()
    together.wait()
    together.wait()
    with open_store(db) as store:
        for n in range(3):
            store.backup(tmp_path / f"copy-{n}.db")
            with open_store(tmp_path / f"copy-{n}.db") as copy:
                check_whole(copy, DESIGN)
        kits = [kit for _ in benches for kit in won.get(timeout=60)]
        for bench in benches:
            bench.join()
        serials = [serial for kit in kits for serial, _ in kit.parts.values()]
        assert len(serials) == len(set(serials)) == 72
        assert sorted(kits, key=lambda kit: int(kit.name[1:])) == store.kits(DESIGN)
        check_whole(store, DESIGN)


def fill_up(path, room, report):
    signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    with open_store(path) as store:
        with pytest.raises(StoreError, match="space"):
            for n in count():
                store.add_measured(
                    DESIGN, StoredMeasurements(f"new-{n}", "L1", scans=[StoredScan(os.urandom(30_000))]), "ann"
                )
        with pytest.raises(StoreError, match="space"):
            store.backup(path.with_name("copy.db"))
        report.put((n, contents(store)))


def test_a_full_disk_is_an_error_that_loses_nothing(tmp_path):
    path, report = tmp_path / "stock.db", FORK.Queue()
    with open_store(path, create=True) as store:
        stock_up(store, 2)
    child = FORK.Process(target=fill_up, args=(path, path.stat().st_size + 20_000, report))
    child.start()
    acknowledged, when_full = report.get(timeout=30)
    child.join()
    assert all(each.name.startswith("stock.db") for each in tmp_path.iterdir())
    with open_store(path) as store:
        assert acknowledged > 0
        assert [each.serial for each in store.parts(DESIGN)[6:]] == [f"new-{n}" for n in range(acknowledged)]
        assert contents(store) == when_full
        store.reserve(DESIGN, [new_kit(0)], "ann")
