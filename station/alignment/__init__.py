"""Which element to shift, how far and which way."""

from station.alignment.plan import Move, ShiftPlan, plan_moves

__all__ = ["Move", "ShiftPlan", "plan_moves"]
