"""A bench's calibrations: a folder with one JSON file for each, which is never changed."""

import json
from pathlib import Path

from calibration.mastering import GaugeCalibration
from calibration.probe import ProbeCalibration
from drivers.files.atomic import write_whole
from drivers.files.text import read_text
from station.bench.lot_files import file_stem
from station.bench.measuring.bench_file import CMM
from station.errors import InputError

Calibration = GaugeCalibration | ProbeCalibration


def latest_calibration(folder: Path, instrument: str) -> Calibration | None:
    paths = sorted((folder / file_stem(instrument)).glob("[0-9]*.json"))
    if not paths:
        return None
    try:
        return (ProbeCalibration if instrument == CMM else GaugeCalibration).from_dict(json.loads(read_text(paths[-1])))
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f"{paths[-1]} is damaged ({error}). Move it away, and calibrate {instrument} again.") from None


def keep_calibration(folder: Path, instrument: str, calibration: Calibration) -> None:
    own = folder / file_stem(instrument)
    own.mkdir(parents=True, exist_ok=True)
    last = max((int(path.stem) for path in own.glob("*.json") if path.stem.isdecimal()), default=0)
    write_whole(own / f"{last + 1:06}.json", json.dumps(calibration.to_dict(), indent=1).encode())
