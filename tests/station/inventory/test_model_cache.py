"""A cached model is thrown away when any code that made it changes."""

import importlib.util
from pathlib import Path

import grimp

from station.inventory.database.model_cache import source_files


def test_the_hash_covers_all_the_code_that_modelling_imports():
    graph = grimp.build_graph("station", "calibration", cache_dir=None)
    used = graph.find_upstream_modules("station.inventory.modelling") - {"station.errors"}
    paths = {Path(importlib.util.find_spec(name).origin) for name in used}
    assert len(paths) > 40
    assert paths <= set(source_files())
