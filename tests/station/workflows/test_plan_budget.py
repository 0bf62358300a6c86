import numpy as np
import pytest

from station.demo.bench import Equipment
from station.demo.measured_lot import measure_simulated_lot
from station.demo.world import Conditions, World
from station.inventory.designs import load_design
from station.inventory.lot.folder import read_lot
from station.studies.simulator import TYPICAL
from station.workflows.building.planning import predict_kits
from station.workflows.results.picks import PickList
from tests.accuracy import UNITS
from tests.designs import DOUBLET, head


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    """Two of each part, measured through the drivers with 24 touches a ring."""
    folder = tmp_path_factory.mktemp("shop")
    (folder / "design.toml").write_text(head() + DOUBLET.replace("60\n", "60\nform_um = 1\n"), encoding="utf-8")
    design = load_design(folder / "design.toml")
    measure_simulated_lot(World(design, Conditions(), 2, TYPICAL), folder, 2, equipment=Equipment(points=24))
    bench = folder / "bench.toml"
    bench.write_text(bench.read_text().replace("[cmm]\n", "[cmm]\nscans = false\n"))
    return folder


def plan(station, shop, *more):
    return station("measure", shop / "design.toml", "--bench", shop / "bench.toml", "--part", "S1", "--plan", *more)


def test_the_plans_uncertainty_is_what_predict_then_states(station, shop):
    planned = plan(station, shop, "--json").json
    lot = read_lot(load_design(shop / "design.toml"), shop / "lot")
    kits = [PickList("K", {part: (s, 0.0) for s, part in lot.part_of.items() if s.endswith(n)}) for n in "12"]
    stated = np.mean([each.uncertainty for each in predict_kits(lot, kits)], axis=0).max(axis=0) / UNITS
    assert list(planned["uncertainty"].values()) == pytest.approx(stated, rel=0.35)
    assert all(planned["uncertainty_unscanned"][key] > value for key, value in planned["uncertainty"].items())


def test_the_fewest_points_reach_what_is_wanted_and_take_less_time(station, shop):
    many = plan(station, shop, "--points", 240, "--json").json
    wanted = 1.15 * many["uncertainty"]["decenter_um"]
    few = plan(station, shop, "--want-decenter-um", wanted, "--json").json
    assert few["reached"] and few["uncertainty"]["decenter_um"] <= wanted
    assert 12 < few["points_per_ring"] < 240 and few["duration_s"] < many["duration_s"] * 0.6
    assert plan(station, shop, "--points", 12, "--json").json["uncertainty"]["decenter_um"] > wanted


def test_what_no_points_reach_is_said_and_not_measured(station, shop):
    run = plan(station, shop, "--want-despace-um", 0.01)
    assert run.status == 0 and "no number of points" in run.err and "±" in run.out
    files = shop / "design.toml", shop / "lot", "--bench", shop / "bench.toml"
    refused = station("measure", *files, "--part", "S1", "--serial", "X", "--want-despace-um", 0.01)
    assert refused.status == 2 and "was not measured" in refused.err
