"""The function approximation moment method (Huh and others, 2006), and the Pearson system."""

from station.studies.moments.method import FammResult, famm, fit_quadratics
from station.studies.moments.pearson_system import Pearson, pearson
from station.studies.moments.quadratics import Quadratics

__all__ = ["FammResult", "Pearson", "Quadratics", "famm", "fit_quadratics", "pearson"]
