"""Solves models with Pavior, and reads its pavings, which needs neither MPI nor the solver.

`pavior.draw` and `pavior.charts` make figures."""

from .paving import CLASSES, Boxes, LeftOutError, Paving, PavingError
from .roots import Enclosure
from .running import ModelError, SolverError, SolverWarning
from .solving import atleast, solve

__all__ = ["CLASSES", "Boxes", "Enclosure", "LeftOutError", "ModelError", "Paving", "PavingError",
           "SolverError", "SolverWarning", "atleast", "solve"]
