"""A model on its way to the solver, and the way back from the solver's messages."""

from __future__ import annotations

import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from .running import ModelError


def several(items: Any) -> list[Any]:
    """One item, or any collection of them."""
    if isinstance(items, Iterable) and not isinstance(items, (str, bytes)):
        return list(items)
    return [] if items is None else [items]


class Source:
    """A text, or the file that has it."""

    def __init__(self, text: str, path: Path | None = None) -> None:
        self.text, self.path = text, path
        self.copy: Path | None = None

    def stored_in(self, folder: Path) -> Path:
        """The file for the solver to read."""
        if self.path:
            return self.path
        self.copy = folder / "model"
        self.copy.write_bytes(self.text.encode(errors="replace"))
        return self.copy

    def name_of(self, variable: object) -> str:
        """As an option names it."""
        name = str(variable)
        if not re.fullmatch(r"\w+(\(\d+(,\d+)?\)|\[\d+\])?", name):
            raise ValueError(f"{name!r} is not the name of a variable")
        return name

    def names_in(self, variables: Any) -> list[str]:
        """Of one variable, a collection, or a text with commas."""
        if isinstance(variables, str):
            variables = re.findall(r"(?:\(.*?\)|[^,\s])+", variables)
        return [self.name_of(variable) for variable in several(variables)]

    def reword(self, message: str) -> str:
        """Without the name of the temporary file."""
        return message.replace(str(self.copy), "<model>") if self.copy else message

    def blame(self, error: ModelError) -> ModelError:
        return ModelError(self.reword(str(error)), error.line, error.column)
