"""Simulated CMMs: one machine, and three protocols to reach it by."""

from drivers.simulators.cmm.grbl import SimulatedGrbl
from drivers.simulators.cmm.ipp import SimulatedIppServer
from drivers.simulators.cmm.machine import FAULTS, Shaft, SimulatedMachine
from drivers.simulators.cmm.readout import SimulatedReadout
from drivers.simulators.cmm.solids import Group, Obstacle, Post, Solid, Sphere

__all__ = [
    "FAULTS",
    "Group",
    "Obstacle",
    "Post",
    "Shaft",
    "SimulatedGrbl",
    "SimulatedIppServer",
    "SimulatedMachine",
    "SimulatedReadout",
    "Solid",
    "Sphere",
]
