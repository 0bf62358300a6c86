import pytest

from drivers.files.table import read_table
from station.inventory.imports.headings import column_of
from tests.designs import design_of

DESIGN = design_of()


@pytest.mark.parametrize("heading", ["R1 error (mm)", "R1 error (%)"])
def test_the_error_of_a_radius_is_left_out(heading):
    assert column_of(DESIGN, DESIGN.parts["L1"], heading, by_surface=False) is None


def test_a_tilts_unit_may_stand_in_the_cells_alone(station, design, lot, tmp_path):
    (tmp_path / "lenses.csv").write_text("S/N,Front tilt\nA,0.5 arcmin\nB,20 arcsec\n")
    station("add-readings", design, lot, tmp_path / "lenses.csv", "--part", "L1")
    rows = read_table(lot / "centring.csv", ["size_arcsec"])
    assert list(rows.numbers("size_arcsec")) == pytest.approx([30, 20])
