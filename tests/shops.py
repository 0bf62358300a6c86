"""Predictions in many simulated shops, each with a machine and a lot of its own."""

import numpy as np

from calibration.machine import ASSUMED
from station.acceptance.prediction import predict
from station.demo.shop_lot import declared_machine
from station.mating.outcome import build_kit
from station.mating.stack import Kit
from station.studies.machines import TrueMachine
from station.studies.shop import Shop, measure_in_shop
from station.studies.simulator import make_part
from station.surfaces.model import Readings, model_part
from tests.accuracy import UNITS, Accuracy


def modelled(true, measured, machine):
    readings = {key: Readings(values) for key, values in measured.readings.items()}
    return model_part(true.serial, true.part, measured.cloud, readings, machine=machine, centring=measured.centring)


def in_shops(design, workshop, *, shops, parts=2, kits=4, sphere=True, lobes_um=1.1, seed=0, **options):
    predictions, truths = [], []
    for number in range(shops):
        random, stock = np.random.default_rng([seed, number]), {}
        shop = Shop(TrueMachine.ordinary(random, lobes_um), **options)
        machine = declared_machine(shop, random) if sphere else ASSUMED
        for name, part in design.parts.items():
            for n in range(parts):
                true = make_part(f"{name}-{n}", part, random, workshop)
                stock[name, n] = true, modelled(true, measure_in_shop(true, shop, random), machine)
        for _ in range(kits):
            picked = {name: stock[name, random.integers(parts)] for name in design.parts}
            clock = {name: random.uniform(0, 7) * (name != "barrel") for name in design.parts}
            true, model = (Kit("K", {name: both[which] for name, both in picked.items()}, clock) for which in (0, 1))
            figures, fits = build_kit(design, true, random)
            if fits:
                predictions.append(predict(design, model))
                truths.append(figures.elements[0] / UNITS)
    return Accuracy.of(predictions, np.array(truths))
