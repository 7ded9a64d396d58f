"""Reads the pavings of Pavior, without MPI. `pavior.draw` and `pavior.charts` make figures."""

from .paving import CLASSES, Boxes, LeftOutError, Paving, PavingError

__all__ = ["CLASSES", "Boxes", "LeftOutError", "Paving", "PavingError"]
