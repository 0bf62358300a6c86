"""Coordinate measuring machines. Points are ball centres in machine coordinates, mm."""

from drivers.cmm.driven import DrivenCmm, Stopped
from drivers.cmm.manual import ManualCmm
from drivers.cmm.opening import open_cmm
from drivers.cmm.settings import CmmSettings

__all__ = ["CmmSettings", "DrivenCmm", "ManualCmm", "Stopped", "open_cmm"]
