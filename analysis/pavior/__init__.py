"""Solves models with Pavior, and reads its pavings, which needs neither MPI nor the solver.

`pavior.draw`, `pavior.draw_components` and `pavior.charts` make figures."""

from .components import Components, LinkedSet
from .paving import CLASSES, Boxes, LeftOutError, Paving, PavingError
from .roots import Enclosure
from .running import ModelError, SolverError, SolverWarning
from .solving import atleast, solve

__all__ = ["Boxes", "CLASSES", "Components", "Enclosure", "LeftOutError", "LinkedSet", "ModelError",
           "Paving", "PavingError", "SolverError", "SolverWarning", "atleast", "solve"]
