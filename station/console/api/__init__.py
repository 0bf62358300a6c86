"""The JSON API for a plant's other systems. docs/reference/http-api.md describes it."""

from station.console.api.application import add_routes

__all__ = ["add_routes"]
