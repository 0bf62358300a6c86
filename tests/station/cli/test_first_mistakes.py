"""What a newcomer gets wrong is answered with its cure."""

from pathlib import Path

import pytest

from station.workflows.measuring import doctor


@pytest.fixture
def starter(station, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert station("new", ".").status == 0

    def changed(old, new):
        design = Path("design.toml")
        text = design.read_text(encoding="utf-8")
        assert old in text
        design.write_text(text.replace(old, new), encoding="utf-8")
        return design

    return changed


@pytest.mark.parametrize(
    ("old", "new", "cure"),
    [("-260.0", '"plano"', "Write a flat as inf"), ("5.5 ±0.03", "5,5 ±0,03", "with a point")],
)
def test_a_size_as_a_drawing_has_it(station, starter, old, new, cure):
    run = station("study", starter(old, new))
    assert run.status == 2
    assert cure in run.err


def test_aligning_a_design_that_has_no_travel(station, starter):
    run = station("align", starter("field_deg = 3", "field_deg = 2"), "--measured", "coma=0.01,0")
    assert run.status == 0
    assert "Give 'travel_um'" in run.out


def test_a_fit_without_its_quotes(station):
    run = station("clearance", "25", "H7/g6")
    assert run.status == 2
    assert 'in quotes, as "25 H7/g6"' in run.err


def test_a_gauge_without_its_unit(station):
    run = station("read", "--protocol", "mitutoyo", "--port", "loop://")
    assert run.status == 2
    assert "--unit" in run.err


def test_the_doctor_does_not_pass_over_a_warning(station, monkeypatch):
    monkeypatch.setattr(doctor, "check_libraries", lambda: [doctor.Finding("open3d", "warning", "does not load")])
    monkeypatch.setattr(doctor, "check_ports", list)
    assert station("doctor").out.endswith("see the warning on: open3d.\n")
