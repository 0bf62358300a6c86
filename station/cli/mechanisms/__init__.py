"""The commands for assemblies other than lenses."""
