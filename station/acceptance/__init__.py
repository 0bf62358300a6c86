"""Limits, and the verdicts that figures earn against them."""
