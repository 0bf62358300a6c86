import contextlib
import json
import pickle
import re
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import station as api
from station.cli.main import main

PAGE = (Path(__file__).parents[2] / "docs/reference/python.md").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook")
    with pytest.raises(SystemExit):
        main(["demo", "--out", str(folder / "station-demo")])
    return folder


@pytest.fixture(scope="module")
def page(folder):
    """The names that the page's examples leave behind."""
    names = {}
    with contextlib.chdir(folder):
        for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
            exec(example, names)
    return SimpleNamespace(**names)


def test_the_page_names_every_function_and_column(page):
    assert all(re.search(rf"[`.]{name}[(`]", PAGE) for name in api.__all__)
    tables = [page.kit.to_frame(), page.paired.picks_frame(), page.advice.to_frame(), page.again.aberrations_frame()]
    tables += [page.study.to_frame().iloc[:, :6], page.study.aberrations_frame(), page.study.contributors_frame()]
    assert [column for table in tables for column in table if f"`{column}`" not in PAGE] == []


def test_objects_give_what_the_commands_give(page, folder, station):
    design, lot = folder / "station-demo/design.toml", folder / "station-demo/lot"
    assert page.paired.to_dict() == page.result
    predicted = station("predict", design, lot, "--kits", folder / "kits.csv", "--json").json
    assert predicted["kits"] == page.result["kits"]
    moved = [f"--moved={name}={x},{y}" for name, (x, y) in page.made.items()]
    kit = ("--kits", folder / "kits.csv", "--kit", "K1", "--measured", "coma=0.002,0.001")
    assert moved and page.again.to_dict() == station("align", design, lot, *kit, *moved, "--json").json
    assert page.study.to_dict() == station("study", design, "--samples", 2000, "--jobs", 1, "--json").json


def test_arrays_give_a_samples_true_answer(shared):
    sample = shared / "samples/triplet"
    design = api.load_design(sample / "design.toml")
    picks = pd.read_csv(sample / "kits.csv").query("kit == 'K1'").set_index("part")
    parts = []
    for name, serial in picks.serial.items():
        table = pd.read_csv(sample / f"lot/clouds/{serial}.csv")
        points = {feature: rows[["x", "y", "z"]].to_numpy() for feature, rows in table.groupby("feature")}
        machine = {"length_error_um": 0, "probing_error_um": 0}
        parts.append(api.model_part(design, name, serial, points=points, machine=machine))
    found = api.predict_kit(design, parts, picks.clock_deg).to_frame()
    true = json.loads((sample / "expected.json").read_text())["kits"][0]["elements"]
    for row, element in zip(found.itertuples(), true, strict=True):
        assert [row.decenter_x_um, row.decenter_y_um] == pytest.approx(element["decenter_um"], abs=1)
        assert [row.tilt_x_arcsec, row.tilt_y_arcsec] == pytest.approx(element["tilt_arcsec"], abs=10)
        assert row.despace_um == pytest.approx(element["despace_um"], abs=1)


def test_set_ups_may_be_a_list_and_a_design_may_be_loaded_again(page, folder):
    setups = [
        {feature: rows[["x", "y", "z"]].to_numpy().squeeze().tolist() for feature, rows in table.groupby("feature")}
        for _, table in page.scan.groupby("setup")
    ]
    design = api.load_design(folder / "station-demo/design.toml")
    (folder / "machine.toml").write_text('length_error_um = "1.5 + L/333"\nprobing_error_um = 2.5\n')
    spacer = api.model_part(design, "S1", "S1-001", points=setups, machine=folder / "machine.toml")
    assert spacer.size("length") == pytest.approx(page.spacer.size("length"), abs=1e-6)
    assert api.predict_kit(design, reversed(page.parts), {"L1": 120, "S1": 30}) == page.kit


def test_results_survive_pickling_and_empty_tables_keep_their_columns(page):
    for result in (page.kit, page.paired, page.advice, page.study):
        assert pickle.loads(pickle.dumps(result)) == result
    nothing = api.pair_parts(page.design, [page.lens])
    assert nothing.left_over == ["L1-900"]
    assert list(nothing.to_frame()) == list(page.paired.to_frame())
    assert page.again.aberrations_frame().limit_um.isna().all()


def test_a_study_draws_from_the_parts_that_it_is_given(page):
    long = api.model_part(page.design, "S1", "long", readings={"length": page.spacer.size("length") + 0.05})
    plain, longer = (api.study_design(page.design, each, samples=300, compare=False, jobs=1) for each in (None, [long]))
    assert (longer.to_frame().despace_mean_um - plain.to_frame().despace_mean_um)[1] > 20
    assert "ways" not in plain.to_dict()


def spacer(page, **given):
    return api.model_part(page.design, "S1", "S", **given)


def scaled(page, factor):
    return spacer(page, points={name: points * factor for name, points in page.arrays.items()})


def aligned(page, **given):
    return api.align_kit(page.design, page.lot, page.best, **given)


MISTAKES = {
    "does not exist": lambda page: api.load_design("nowhere.toml"),
    "as station.load_design returns it": lambda page: api.pair_parts("design.toml", page.lot),
    "use station.pair_parts": lambda page: api.pair(page.design, page.lot),
    "Did you mean 'S1'": lambda page: api.model_part(page.design, "s1", "S"),
    "serial as text": lambda page: api.model_part(page.design, "S1", page.arrays),
    "points as a dictionary": lambda page: spacer(page, points=page.arrays["rim"]),
    "Transpose it": lambda page: spacer(page, points={"rim": page.arrays["rim"].T}),
    r"\(9, 2\), and needs \(n, 3\)": lambda page: spacer(page, points={"rim": np.ones((9, 2))}),
    "not a real number": lambda page: spacer(page, points={"rim": [[1, 2, 3], [1, 2]]}),
    "NaN": lambda page: scaled(page, np.nan),
    "in metres": lambda page: scaled(page, 1e-3),
    "in inches": lambda page: scaled(page, 1 / 25.4),
    "in µm": lambda page: scaled(page, 1e3),
    "Did you mean 'rim'": lambda page: spacer(page, points={"rims": page.arrays["rim"]}),
    "have no feature": lambda page: spacer(page, points={}),
    "has no 'z'": lambda page: spacer(page, points=page.scan.drop(columns="z")),
    "has no feature '\\w+'. ": lambda page: api.model_part(page.design, "barrel", "B", points=page.scan),
    "Did you mean 'length'": lambda page: spacer(page, readings={"lenght": 4.5}),
    "cannot be S1's": lambda page: spacer(page, readings={"length": 0.0045}),
    "length of nan|finite": lambda page: spacer(page, readings={"length": [np.nan]}),
    "has no centring": lambda page: spacer(page, centring_arcsec={"front": (1, 2)}),
    "path of a machine.toml": lambda page: spacer(page, machine={"length_error_um": 1}),
    "length_error_um": lambda page: spacer(page, machine={"length_error_um": "small", "probing_error_um": 1}),
    "has no C3": lambda page: api.predict_kit(page.design, page.parts[:-1]),
    "are both": lambda page: api.predict_kit(page.design, page.lot),
    "what station.model_part returns": lambda page: api.predict_kit(page.design, list(page.lot)),
    "two parts have the serial": lambda page: api.pair_parts(page.design, [page.spacer, page.half_scanned]),
    "clock_deg names 'L1-900'": lambda page: api.predict_kit(page.design, page.parts, {"L1-900": 30}),
    "clock_deg of L1 cannot be nan": lambda page: api.predict_kit(page.design, page.parts, {"L1": np.nan}),
    "barrel's clock_deg": lambda page: api.predict_kit(page.design, page.parts, {"barrel": 30}),
    "as station.predict_kit returns it": lambda page: api.align_kit(page.design, page.lot, "K1"),
    "unknown serial 'L1-900'": lambda page: api.align_kit(page.design, page.lot, page.kit),
    "two finite numbers": lambda page: aligned(page, measured_um={"coma": 0.02}),
    "is not a real number, or": lambda page: aligned(page, measured_um={"coma": 0.02 + 0.01j}),
    "Did you mean 'coma'": lambda page: aligned(page, measured_um={"comma": (0.02, 0)}),
    "not adjustable": lambda page: aligned(page, moved_um={"S1": (1, 0)}),
    "travel_um cannot be -1": lambda page: aligned(page, travel_um=-1),
    "samples cannot be 10000.0": lambda page: api.study_design(page.design, samples=1e4),
    "no method 'mc'": lambda page: api.study_design(page.design, method="mc"),
}


@pytest.mark.parametrize("words", MISTAKES)
def test_a_mistake_is_named(page, words):
    with pytest.raises(api.InputError, match=words):
        MISTAKES[words](page)


def test_a_part_of_another_drawing_is_refused(page, folder, tmp_path):
    text = (folder / "station-demo/design.toml").read_text(encoding="utf-8")
    (tmp_path / "other.toml").write_text(re.sub(r"centring_arcsec = \d+", "centring_arcsec = 7", text), "utf-8")
    with pytest.raises(api.InputError, match="L1-900 was modelled for another drawing"):
        api.predict_kit(api.load_design(tmp_path / "other.toml"), page.parts)


def test_the_command_line_starts_without_the_results_or_pandas():
    script = "import sys, station.cli.main; print([m for m in sys.modules if m == 'pandas' or '.results.' in m])"
    assert "station." not in (loaded := subprocess.check_output([sys.executable, "-c", script], text=True))
    assert "pandas" not in loaded
