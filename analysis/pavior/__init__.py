"""Reads the pavings of Pavior, without MPI. `pavior.draw` and `pavior.charts` make figures."""

from .paving import CLASSES, Boxes, Paving, PavingError

__all__ = ["CLASSES", "Boxes", "Paving", "PavingError"]
