"""Who may reach the console, and as what. docs/guides/console.md#access describes the rules."""

from station.console.access.gate import guard
from station.console.access.identity import role, signed_in, who

__all__ = ["guard", "role", "signed_in", "who"]
