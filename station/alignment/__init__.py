"""Which element to shift, how far and which way."""

from station.alignment.plan import Move, Plan, plan_moves
from station.alignment.sensitivities import Sensitivities

__all__ = ["Move", "Plan", "Sensitivities", "plan_moves"]
