"""From settings to a driver."""

from drivers.cmm.driven import DrivenCmm
from drivers.cmm.grbl import GrblCmm
from drivers.cmm.ipp import IppCmm
from drivers.cmm.manual import ManualCmm
from drivers.cmm.settings import CmmSettings
from drivers.frame_log import FrameLog


def open_cmm(settings: CmmSettings, log: FrameLog | None = None) -> DrivenCmm | ManualCmm:
    """The port stays closed until the result is entered as a context manager."""
    if settings.protocol == "xyz":
        return ManualCmm(settings, log)
    return GrblCmm(settings, log) if settings.protocol == "grbl" else IppCmm(settings, log)
