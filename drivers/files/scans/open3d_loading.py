"""Open3D, which is slow to import, needs system libraries, and has no wheel for some machines."""

from importlib import import_module
from typing import Any

from drivers.errors import FileError

APT_LINE = "sudo apt install libegl1 libgl1 libgomp1 libidn2-0 libusb-1.0-0 libx11-6"


def load_open3d(need: str = "Reading PLY, PCD, STL or an unlabelled scan") -> Any:
    """`need` begins the message of a failure, as in `Reading scan.ply`."""
    try:
        open3d = import_module("open3d")
    except (ImportError, OSError) as error:
        absent = isinstance(error, ModuleNotFoundError)
        cure = "Run `pip install open3d`" if absent else f"On Debian or Ubuntu, run `{APT_LINE}`"
        raise FileError(
            f"{need} needs Open3D, which does not load ({error}). {cure}, or export a table of feature, x, y, z."
        ) from None
    open3d.utility.set_verbosity_level(open3d.utility.VerbosityLevel.Error)  # it warns on standard output
    return open3d
