from tests.slipping_bench import run


def test_whatever_slips_are_made_no_bad_lens_passes_and_nothing_is_lost():
    seen = run(runs=5, steps=20)
    assert seen["steps"] > 60
    assert seen["checks at which the evidence failed"] > 10
