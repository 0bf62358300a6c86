"""A bench's calibrations: a folder with one JSON file for each, which is never changed."""

import json
from pathlib import Path

from calibration.mastering import GaugeCalibration
from calibration.probe import ProbeCalibration
from drivers.files.atomic import write_whole
from drivers.files.text import read_text
from station.errors import InputError
from station.inventory.lot.files import file_stem
from station.workflows.measuring.bench_file import CMM

Calibration = GaugeCalibration | ProbeCalibration


def _last(own: Path) -> Path | None:
    """Only files that are named by a number alone count, so that a copy under another name hides nothing."""
    numbered = (path for path in own.glob("*.json") if path.stem.isdecimal())
    return max(numbered, key=lambda path: int(path.stem), default=None)


def latest_path(folder: Path, instrument: str) -> Path | None:
    return _last(folder / file_stem(instrument))


def latest_calibration(folder: Path, instrument: str) -> Calibration | None:
    if (path := latest_path(folder, instrument)) is None:
        return None
    try:
        return (ProbeCalibration if instrument == CMM else GaugeCalibration).from_dict(json.loads(read_text(path)))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path} is damaged ({error}). Move it away, and calibrate {instrument} again.") from None


def keep_calibration(folder: Path, instrument: str, calibration: Calibration) -> None:
    own = folder / file_stem(instrument)
    own.mkdir(parents=True, exist_ok=True)
    number = int(last.stem) + 1 if (last := _last(own)) else 1
    write_whole(own / f"{number:06}.json", json.dumps(calibration.to_dict(), indent=1).encode())
