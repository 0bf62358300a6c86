import os
import subprocess
import sys
from pathlib import Path

import pytest

from drivers.errors import FileError
from drivers.files.choices import reading_with
from station import parallel
from station.demo.parts import make_parts
from station.inventory.lot import folder
from station.inventory.lot.folder import read_lot
from station.parallel import parallel_map
from station.studies.probing import Scan
from tests.designs import DOUBLET, design_of, head
from tests.lots import assert_same, write_simulated_lot


@pytest.fixture
def as_on_windows(monkeypatch):
    monkeypatch.setattr(parallel, "_can_fork", lambda: False)
    monkeypatch.setattr(parallel, "_cores", lambda: 2)


def test_a_lot_gives_the_same_on_every_core_as_on_one(station, tmp_path):
    """A process of its own may fork; this one, with its threads, may not."""
    (tmp_path / "design.toml").write_text(head() + DOUBLET, encoding="utf-8")
    write_simulated_lot(make_parts(design_of(), 4, 0), tmp_path / "lot", 0, Scan(60))
    arguments = ["pair", tmp_path / "design.toml", tmp_path / "lot", "--json"]
    command = [sys.executable, "-c", "from station.cli.main import main; main()", *arguments]
    assert subprocess.run(command, capture_output=True, text=True).stdout == station(*arguments).out
    (tmp_path / "lot/clouds/S1-003.csv").write_text("feature,x,y,z\nrim,1,2,3\n")
    failed = subprocess.run(command, capture_output=True, text=True)
    assert (failed.returncode, "S1-003.csv" in failed.stderr, "Traceback" in failed.stderr) == (2, True, False)


def test_spawned_workers_keep_the_order_and_follow_the_working_folder(as_on_windows, tmp_path, monkeypatch):
    assert list(parallel_map(abs, range(0, -50, -1), seconds=60)) == list(range(50))
    monkeypatch.chdir(tmp_path)
    workers, folders = zip(*parallel_map(lambda _: (os.getpid(), Path.cwd()), range(4), seconds=60), strict=True)
    assert os.getpid() not in workers
    assert set(folders) == {tmp_path}


def test_a_job_too_short_to_repay_a_worker_gets_none():
    assert set(parallel_map(lambda _: os.getpid(), range(4), seconds=0.1)) == {os.getpid()}


def test_spawned_workers_model_a_lot_with_the_choices_of_the_user(as_on_windows, tmp_path, monkeypatch):
    write_simulated_lot(make_parts(design_of(), 1, 0), tmp_path, 0, Scan(60))
    for cloud in (tmp_path / "clouds").iterdir():
        cloud.write_text(cloud.read_text().replace(",", "~"))
    with reading_with(separator="~"):
        alone = read_lot(design_of(), tmp_path)
        expected = {serial: alone.model(serial) for serial in alone.part_of}
        monkeypatch.setattr(parallel, "REPAYS_SPAWN_S", 1e-9)
        monkeypatch.setattr(folder, "model_measurement", None)  # a spawned worker has its own
        lot = read_lot(design_of(), tmp_path)
        assert_same(lot.models(lot.part_of), expected)
        (tmp_path / "clouds/S1-001.csv").write_text("feature,x,y,z\nrim,1,2,none\n")
        with pytest.raises(FileError, match=r"S1-001\.csv, line 2"):
            read_lot(design_of(), tmp_path).models(lot.part_of)


def test_a_script_without_a_main_guard_is_not_run_again_by_its_workers(tmp_path):
    script = "from station.parallel import parallel_map\nprint(*parallel_map(abs, [-1, -2], jobs=2))"
    (tmp_path / "script.py").write_text(script)
    assert subprocess.check_output([sys.executable, tmp_path / "script.py"], text=True) == "1 2\n"
