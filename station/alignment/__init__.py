"""Which element to shift, how far and which way."""

from station.alignment.plan import Move, Plan, plan_moves

__all__ = ["Move", "Plan", "plan_moves"]
