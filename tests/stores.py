"""Small stores for tests, and all that a store holds."""

from station.reading import PartReading
from station.store import NewKit, StoredMeasurements

DESIGN = "doublet"
SLOTS = ("barrel", "L1", "S1")


def stock_up(store, count):
    with store.transaction():
        store.add_design(DESIGN, "text", who="ann")
        for n in range(count):
            for part in SLOTS:
                store.add_measured(
                    DESIGN, StoredMeasurements(f"{part}-{n}", part, [PartReading("size", 1.0 + n)]), "ann"
                )


def new_kit(*numbers):
    """Of the parts with these numbers; one number does for all."""
    numbers = numbers * len(SLOTS) if len(numbers) == 1 else numbers
    parts = {part: (f"{part}-{n}", 30.0 * i) for i, (part, n) in enumerate(zip(SLOTS, numbers, strict=True))}
    return NewKit(parts, {"verdict": "pass"})


def contents(store):
    with store.snapshot():
        return store.calibrations(), [
            (
                [store.design(design.name, n + 1) for n in range(design.revision)],
                [(each, store.measured(design, each.serial)) for each in store.parts(design)],
                [(kit, store.events(kit.name)) for kit in store.kits(design)],
                store.scrappings(design),
            )
            for design in store.designs()
        ]


def check_whole(store, design):
    """Parts, kits and records tell one story."""
    with store.snapshot():
        parts, kits, events = store.parts(design), store.kits(design), store.events_of_kind(design, None)
        assert {each.serial for each in parts if each.state == "scrapped"} == set(store.scrappings(design))
    held = [
        (serial, kit.name, "built" if kit.state == "built" else "reserved")
        for kit in kits
        if kit.state != "released"
        for serial, _ in kit.parts.values()
    ]
    taken = [(each.serial, each.kit, each.state) for each in parts if each.kit or each.state in ("built", "reserved")]
    assert sorted(held) == sorted(taken)
    states = {"reserved": "planned", "started": "building", "finished": "built", "released": "released"}
    states["taken apart"] = "released"
    assert {kit: states[each.kind] for kit, each in events if each.kind in states} == {k.name: k.state for k in kits}
    last = {kit: each.data["parts"] for kit, each in events if "prediction" in each.data}
    for kit in kits:
        assert {part: (each["serial"], each["clock_deg"]) for part, each in last[kit.name].items()} == kit.parts
