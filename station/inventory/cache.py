"""Where things are kept that can be made again."""

import os
from pathlib import Path

from platformdirs import user_cache_dir


def cache_folder() -> Path:
    return Path(os.environ.get("STATION_CACHE") or user_cache_dir("virtual-assembly-station", appauthor=False))
