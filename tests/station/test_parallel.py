import subprocess
import sys

from station.demo.parts import make_parts, write_simulated_lot
from station.studies.probing import Scan
from tests.designs import DOUBLET, design_of, head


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
