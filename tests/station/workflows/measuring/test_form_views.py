"""Raw points are shown on the surface that was filtered from them."""

from importlib.resources import files

import numpy as np

from station.inventory.database.inventory import StoreInventory
from station.store import open_store
from station.workflows.measuring.form_views import part_form


def test_both_sides_of_a_part_that_was_turned_over_lie_on_their_surfaces(station, tmp_path):
    design = tmp_path / "design.toml"
    design.write_bytes((files("station") / "examples/four-cell.toml").read_bytes())
    assert station("practice", design, "--out", tmp_path / "made", "--count", "1", "--join", "rim").status == 0
    assert station("add-files", design, tmp_path / "made/lot", "--db", tmp_path / "store.db", "--yes").status == 0
    with open_store(tmp_path / "store.db") as store:
        forms = [part_form(StoreInventory(store), f"C{number}-001") for number in range(1, 5)]
    for form in forms:
        assert form.model.joined_by == "rim"
        for name in ("front_face", "back_face"):
            view = form.features[name]
            apart = (view.height_um - view.filtered_um(view.angle, view.across))[~view.dust]
            assert np.sqrt(np.mean(apart**2)) < 0.45, name  # the machine's noise is 0.3 µm
