import re
import sqlite3

from station.inventory.designs import load_design
from station.store import open_store
from station.workflows.measuring.bench_file import load_bench


def test_new_writes_files_that_load_as_they_are_and_uncommented(station, tmp_path):
    written = station("new", tmp_path, "--json").json
    assert station("study", written["design"], "--samples", 2000, "--no-compare", "--json").json["yield"] > 0.3
    assert not load_design(written["design"]).warnings
    for path in tmp_path.iterdir():
        path.write_text(re.sub(r"(?m)^# (\[|\w+ = )", r"\1", path.read_text(encoding="utf-8")), encoding="utf-8")
    assert load_design(written["design"]).drawing.limits.aberrations
    assert load_bench(tmp_path / "bench.toml").cmm.sphere
    assert "not overwritten" in station("new", tmp_path).err


def test_doctor_finds_a_missing_port_and_a_damaged_store(station, tmp_path, monkeypatch):
    monkeypatch.setattr("station.workflows.measuring.doctor.NEEDED", {"numpy": "numpy"})
    station("new", tmp_path)
    bench, db = tmp_path / "bench.toml", tmp_path / "store.db"
    bench.write_text(bench.read_text(encoding="utf-8").replace("COM3", str(tmp_path / "tty")), encoding="utf-8")
    open_store(db, create=True).close()

    def states():
        found = station("doctor", "--bench", bench, "--db", db, "--json").json["findings"]
        return {each["subject"]: each["state"] for each in found}

    expected = {
        "numpy": "ok",
        "open3d": "ok",
        "micrometer": "fault",
        "micrometer, calibration": "warning",
        "store": "ok",
    }
    assert states().items() >= expected.items()
    with sqlite3.connect(db) as connection:
        (page,) = connection.execute("SELECT rootpage FROM sqlite_master WHERE name = 'events'").fetchone()
    connection.close()
    with db.open("r+b") as file:
        file.seek((page - 1) * 4096)
        file.write(b"\xff" * 4096)
    assert states()["store"] == "fault"


def test_doctor_names_a_library_that_does_not_load(station, monkeypatch):
    monkeypatch.setattr(
        "station.workflows.measuring.doctor.NEEDED", {"numpy": "numpy", "absent": "a_module_that_is_not_installed"}
    )
    found = station("doctor", "--json").json
    assert found["faults"] == 1
    assert "No module named" in next(each["words"] for each in found["findings"] if each["subject"] == "absent")
