"""A measuring machine's own errors: what can be corrected, and what is left as uncertainty."""

from calibration.machine.data_sheet import ORDINARY, DataSheet
from calibration.machine.lobing import Lobing, SphereScan
from calibration.machine.machine import ASSUMED, IDEAL, Machine

__all__ = ["ASSUMED", "IDEAL", "ORDINARY", "DataSheet", "Lobing", "Machine", "SphereScan"]
