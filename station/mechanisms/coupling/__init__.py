"""Kinematic couplings: three balls in three vee grooves.

The grooves are fixed, and z points from them toward the half that carries the balls.
"""
