"""What an earlier or a later release stored is read by attribute, and written back as it was."""

import gzip
from operator import attrgetter
from pathlib import Path

import pytest

from station.store import open_store
from station.workflows.results.builds import stored_prediction
from station.workflows.results.events import event_words, outcome_in
from station.workflows.results.kits import KitPrediction

KEPT = sorted((Path(__file__).parents[2] / "store/fixtures").glob("*.db.gz"))


@pytest.fixture(params=KEPT, ids=attrgetter("name"))
def store(request, tmp_path):
    (tmp_path / "old.db").write_bytes(gzip.decompress(request.param.read_bytes()))
    with open_store(tmp_path / "old.db") as store:
        yield store


def test_a_stored_prediction_gains_and_loses_no_key(store):
    kit = store.kit("K1")
    predicted = stored_prediction(kit)
    assert (predicted.measure_next, predicted.picks.parts) == (None, kit.parts)
    named = {"kit": "K1"} | kit.prediction
    assert predicted.to_dict() == named
    later = named | {"strehl": 0.9, "aligned": kit.prediction["aligned"] | {"moves": [1]}}
    assert KitPrediction.model_validate(later).to_dict() == later


def test_a_stored_outcome_gains_and_loses_no_key(store):
    events = store.events("K1")
    assert outcome_in(events).to_dict() == events[-1].data


@pytest.mark.parametrize(
    "store", [path for path in KEPT if path.name.startswith("layout")], indirect=True, ids=attrgetter("name")
)
def test_a_record_without_a_verdict_opens(store):
    assert [event_words(event) for event in store.events("K1")][-2:] == ["Override.", "Finished: no verdict."]
