"""Planes, cylinders, cones and spheres in any pose, as general assemblies have them."""
