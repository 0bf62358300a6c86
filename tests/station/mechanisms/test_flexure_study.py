import json
from itertools import permutations, product

import numpy as np
import pytest

from station.cli.main import main
from station.inventory.designs import example_text
from station.mechanisms.flexure.documents import flexure_document
from station.mechanisms.flexure.drawing import parse_stage
from station.mechanisms.flexure.matching import match
from station.mechanisms.flexure.performance import perform
from station.mechanisms.flexure.scatter import chances, fit_scatter, monte_carlo, within

TEXT = example_text("flexure-stage")
UNEQUAL = parse_stage(TEXT.replace("width =", "outer_length = 30\nwidth ="))
BLOCKS = (
    "serial,block,length\nA1,d1,10.31\nA2,d1,10.27\nA3,d1,10.311\nB1,d2,60.8\nB2,d2,60.82\n"
    "C1,d3,10.29\nC2,d3,10.29\nP1,platform,60.87\n"
)


def run(capsys, *arguments):
    with pytest.raises(SystemExit) as stopped:
        main(["flexure", *map(str, arguments)])
    return stopped.value.code, *capsys.readouterr()


def written(path, text):
    path.write_text(text, encoding="utf-8")
    return path


def test_the_bundled_stage_scatters_in_frequency_as_the_papers(capsys):
    status, out, err = run(capsys, "--json")
    found = json.loads(out)
    assert (status, found["runs"]) == (0, 45)
    assert found["frequency_hz"]["std"] / found["frequency_hz"]["mean"] == pytest.approx(0.039, abs=0.001)
    assert found["frequency_hz"]["shares"]["thickness"] > 0.99
    assert found["parasitic"]["left_if_matched"] < 0.5
    assert found["parasitic"]["fit_error"] < 0.2 and not err


def test_equal_leaves_cancel_the_first_order_and_unequal_ones_leave_the_two_differences():
    sizes = UNEQUAL.middles + 1e-3 * np.vstack([np.eye(8), -np.eye(8)])
    motions = (perform(own, sizes).parasitic.mean(axis=1) for own in (parse_stage(TEXT), UNEQUAL))
    equal, unequal = (motion[:8] - motion[8:] for motion in motions)
    assert unequal / unequal[0] == pytest.approx([1, -1, 0, 0, -1, 1, 0, 0], abs=1e-3)
    assert np.abs(equal).max() < 0.01 * abs(unequal[0])


def test_monte_carlo_bears_out_the_moments_and_repeats_with_its_seed():
    scatter = fit_scatter(UNEQUAL)
    expected = scatter.distributions
    tally = monte_carlo(UNEQUAL, expected, 400, seed=1)
    for found, own in zip(tally.std, expected, strict=False):  # within three standard errors
        assert found == pytest.approx(own.std, rel=3 * np.sqrt((own.kurtosis - 1) / (4 * 400)))
    chance = chances(UNEQUAL, scatter, 0)[1]
    assert tally.mean[len(expected) + 1] == pytest.approx(chance, abs=3 * np.sqrt(chance * (1 - chance) / 400))
    sizes = np.random.default_rng(0).normal(UNEQUAL.middles, UNEQUAL.sigmas, (200, 8))  # alike, so free of that noise
    fitted, full = (within(UNEQUAL, own)[:, 1] for own in (scatter.quadratics(sizes), perform(UNEQUAL, sizes).figures))
    assert fitted.mean() == pytest.approx(full.mean(), abs=0.03)
    assert np.array_equal(*(monte_carlo(UNEQUAL, expected, 5, seed=2).sums for _ in range(2)))


def test_pairing_finds_the_best_of_all_deals():
    random = np.random.default_rng(1)
    d1, d3 = random.normal(10.3, 0.05 / 3, (2, 4))
    found = match(
        parse_stage(TEXT.split("[limits]")[0].replace("width =", "outer_length = 30\nwidth =")),
        {"d1": d1, "d2": np.full(4, 60.8), "d3": d3, "platform": np.full(2, 60.8)},
    )
    assert sorted(found.picks[:, :2].ravel()) == sorted(found.picks[:, 4:6].ravel()) == [0, 1, 2, 3]
    ends = list(product(permutations(range(4), 2), repeat=2))
    sizes = np.array([[*d1[list(one)], 60.8, 60.8, *d3[list(three)], 60.8, 0.25] for one, three in ends])
    motion = dict(zip(ends, np.linalg.norm(perform(UNEQUAL, sizes).parasitic, axis=1), strict=True))
    deals = product(permutations(range(4)), repeat=2)
    best = min(np.hypot(motion[one[:2], three[:2]], motion[one[2:], three[2:]]) for one, three in deals)
    assert np.linalg.norm(perform(UNEQUAL, found.sizes).parasitic) == pytest.approx(best, abs=1e-9)


def test_the_command_pairs_a_table_and_writes_an_offline_report(capsys, tmp_path):
    stage = written(tmp_path / "stage.toml", TEXT.replace("width =", "outer_length = 30\nwidth ="))
    blocks, report = written(tmp_path / "blocks.csv", BLOCKS), tmp_path / "stage.html"
    status, out, err = run(capsys, stage, "--blocks", blocks, "--samples", 10, "--report", report)
    assert status == 0 and "Left over: A" in out and "line 9: P1 is out of tolerance" in err
    page = report.read_text(encoding="utf-8")
    assert "Stages to build" in page and "<script src" not in page


def test_exact_sizes_give_one_stage(tmp_path):
    text = TEXT.replace('d1 = "10.3 ±0.05"', "d1 = [10.35, 10.25]").replace(" ±0.05", "").replace(" ±0.02", "")
    found = flexure_document(written(tmp_path / "stage.toml", text), samples=2)
    assert (found["runs"], found["parasitic"]["std"]) == (1, 0)
    assert found["parasitic"]["probability"] == (abs(found["parasitic"]["mean"]) <= 1e-5)
    assert [leaf["sway_um"][-1] for leaf in found["assembled"]["leaves"][:4]] == pytest.approx(
        [-37.5, 12.5, 12.5, 12.5], abs=0.1
    )
    json.dumps(found, allow_nan=False)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("width =", "widht =", "Did you mean 'width'"),
        ("stroke = 1.0", "stroke = 9", "stroke: ±9 mm"),
        ("frame = 81.9", "frame = 61.9", "blocks, frame"),
        ("frame = 81.9", "frame = 79.5", "buckles"),
        ('"0.25 ±0.02"', "250", "too stout"),
        ('d3 = "10.3 ±0.05"', "d3 = [1, 2, 3]", "blocks, d3: it has 3 sizes"),
        ("A2,d1", "A1,d1", "line 3: serial 'A1' is there twice"),
        ("A2,d1", "A2,d4", "line 3: unknown block 'd4'"),
        ("10.27", "60.8", "line 3: 60.8 mm is not the length of a d1"),
        ("C2,d3,10.29\n", "", "needs 2 of block 'd3'"),
    ],
)
def test_bad_input_names_the_file_and_the_place(capsys, tmp_path, old, new, words):
    stage = written(tmp_path / "stage.toml", TEXT.replace(old, new))
    blocks = written(tmp_path / "blocks.csv", BLOCKS.replace(old, new))
    status, _, err = run(capsys, stage, "--blocks", blocks)
    assert status == 2 and words in err and str(stage if old in TEXT else blocks) in err
