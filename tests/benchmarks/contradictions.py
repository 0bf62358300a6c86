"""How often honest measurements are taken for contradictions, and how large a slip is always caught.

Run it as `python -m tests.benchmarks.contradictions`.
"""

import re
from collections import Counter
from pathlib import Path

import numpy as np

from station.demo.shop_lot import declared_machine
from station.design.parsing import parse_design
from station.inventory.designs import example_text, load_design
from station.inventory.lot.folder import read_lot
from station.studies.certificates import certify
from station.studies.machines import TrueMachine
from station.studies.probing import Scan, two_point_size
from station.studies.shop import Shop, measure_in_shop
from station.studies.simulator import TYPICAL, Workshop, make_part
from station.surfaces.contradictions import agreeing_centring, agreeing_readings
from station.surfaces.model import Readings
from station.units import UM
from tests.shops import modelled

SHARED = Path(__file__).resolve().parents[3] / "shared"
EXAMPLES = ("objective", "four-cell")
FLAWED = Workshop(unwritten_form_um=4.0, burrs=0.3, dents=0.3, chatter=0.3)
REPEATS = 6


def drawn_parts():
    """Return the examples' parts, with a tolerance on each radius so that it is certified."""
    texts = [
        re.sub(r"(?m)^radii = \[(\S+), (\S+)\]", r'radii = ["\1 ±0.02", "\2 ±0.02"]', example_text(name))
        for name in EXAMPLES
    ]
    return [part for text in texts for part in parse_design(text).parts.values()]


def among_repeats(workshop, noise_um, each, seed=0):
    """Return how many sets of honest repeats there were, and how many were disputed, by kind."""
    random = np.random.default_rng(seed)
    sets = Counter()
    alarms = Counter()
    for part in drawn_parts() * each:
        true = make_part("X", part, random, workshop)
        for key in (key for key, size in part.characteristics.items() if size.reads):
            values = [two_point_size(true, key, random) + random.normal(0, noise_um) * UM for _ in range(REPEATS)]
            sets["sizes"] += 1
            alarms["sizes"] += agreeing_readings(part, key, Readings(values))[1] is not None
        (radii, centring), (radii_again, centring_again) = certify(true, random), certify(true, random)
        for key in radii:
            sets["radii"] += 1
            alarms["radii"] += agreeing_readings(part, key, Readings([radii[key], radii_again[key]]))[1] is not None
        for both in zip(centring, centring_again, strict=True):
            sets["centring"] += 1
            alarms["centring"] += agreeing_centring(both)[1] is not None
    return sets, alarms


def in_shops(shops):
    """Return how many parts were gauged and scanned or certified, and how many of them were disputed."""
    disputed = []
    for number in range(shops):
        random = np.random.default_rng([1, number])
        join, lenses = (("rim", "certificate"), ("balls", "probed"))[number % 2]
        shop = Shop(TrueMachine.ordinary(random, 1.1), join, lenses, Scan(points=120))
        machine = declared_machine(shop, random)
        for part in drawn_parts():
            true = make_part("X", part, random, FLAWED)
            disputed.append(bool(modelled(true, measure_in_shop(true, shop, random), machine).disputes))
    return len(disputed), sum(disputed)


def least_slip_um(part, key):
    """Return the least difference between two readings that is disputed."""
    first = part.characteristics[key].size.nominal + 0.3 * UM
    return next(n for n in range(1, 500) if agreeing_readings(part, key, Readings([first, first + n * UM]))[1])


def main():
    for name, workshop, noise_um in (("typical", TYPICAL, 1), ("flawed", FLAWED, 2), ("flawed", FLAWED, 3)):
        sets, alarms = among_repeats(workshop, noise_um, 500)
        print(f"{name} parts, {noise_um} µm gauge:", *(f"{kind} {alarms[kind]} of {n};" for kind, n in sets.items()))
    print("simulated shops: {1} of {0} parts".format(*in_shops(40)))
    for folder in sorted(path.parent for path in SHARED.glob("samples/*/lot")):
        lot = read_lot(load_design(folder / "design.toml"), folder / "lot")
        print(
            f"{folder.name}: {sum(bool(lot.model(each).disputes) for each in lot.part_of)} of {len(lot.part_of)} parts"
        )
    for part in drawn_parts():
        print(f"least slip of {part.name}, µm:", {key: least_slip_um(part, key) for key in part.characteristics})


if __name__ == "__main__":
    main()
