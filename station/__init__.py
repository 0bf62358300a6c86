"""Virtual Assembly Station. The names in `__all__` are the public interface; docs/python.md describes them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from station.errors import InputError

if TYPE_CHECKING:
    from station.api import pair, predict
    from station.studies.moments import famm

__all__ = ["InputError", "famm", "pair", "predict"]


def __getattr__(name: str) -> Any:
    """The numerics load on first use, so that the command line starts at once."""
    if name in __all__:
        return getattr(import_module("station.studies.moments" if name == "famm" else "station.api"), name)
    raise AttributeError(f"module 'station' has no attribute '{name}'")
