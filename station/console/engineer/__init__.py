"""The engineer's screens. docs/guides/console.md describes them."""

from station.console.engineer.pages import add_pages

__all__ = ["add_pages"]
