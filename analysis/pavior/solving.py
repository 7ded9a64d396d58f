"""pavior.solve: from a model and options to a command, and from its outcome to a Paving."""

from __future__ import annotations

import datetime
import numbers
import os
import re
import shlex
import shutil
import sys
import tempfile
from collections.abc import Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from . import program, running
from .paving import Paving
from .running import ModelError
from .sources import Source, several

# These make the program describe itself, and solve nothing.
DESCRIPTIONS = ("help", "version", "man_page", "completion")

# What shows that a string which names no file is a model, and not a mistyped path.
TEXT = re.compile(r"[\n;=<>]|^$")


def atleast(count: int, *conditions: Any) -> Any:
    """The SymPy condition that `count` or more of these hold. It combines with &, | and ~."""
    from .relations import AtLeast
    return AtLeast(count, *conditions)


def source_of(model: Any, domains: Any, forall: Any, periodic: Any) -> Source:
    if isinstance(model, (str, os.PathLike)):
        if any(given is not None for given in (domains, forall, periodic)):
            raise TypeError("domains, forall and periodic go with SymPy's relations; a model's "
                            "text declares its own. Options are given by keyword")
        if isinstance(model, str) and TEXT.search(model) and not os.path.exists(model):
            return Source(model)
        os.stat(model)
        return Source("", Path(model))
    if "sympy" not in sys.modules or isinstance(model, bytes):
        raise TypeError("a model is a text, a path or SymPy's relations, not "
                        + type(model).__name__)
    from .symbolic import Translation
    return Translation(several(model), domains, forall, periodic)


def text_of(option: str, value: Any) -> str:
    if isinstance(value, (str, os.PathLike)):
        return os.fsdecode(value)
    if isinstance(value, datetime.timedelta):
        value = value.total_seconds()
    if isinstance(value, (numbers.Integral, Decimal)):
        return str(value)
    try:
        return repr(float(value))
    except TypeError:
        raise TypeError(f"{option} takes a number or a text, not {value!r}") from None


def argument(option: str, value: Any, source: Source) -> str:
    flag = f"--{option.replace('_', '-')}"
    if value is True:
        return flag
    if option == "project":
        return f"{flag}={','.join(source.names_in(value))}"
    if option == "eps" and isinstance(value, Mapping):
        return f"{flag}=" + ",".join(
            ("" if name is None else f"{source.name_of(name)}=") + text_of(option, width)
            for name, width in value.items())
    return f"{flag}={text_of(option, value)}"


def launch(ranks: int | None, launcher: str | Sequence[str] | None) -> list[str]:
    """What comes before the program in the command."""
    if ranks is not None and (not isinstance(ranks, numbers.Integral) or ranks < 1):
        raise ValueError(f"ranks takes a whole number from 1 on, not {ranks!r}")
    if not launcher and ranks in (None, 1):
        return []
    words = shlex.split(launcher) if isinstance(launcher, str) else list(launcher or ())
    words = words or program.launcher()
    if not shutil.which(words[0]):
        raise FileNotFoundError(f"cannot find the launcher {words[0]}: name one with launcher=, or "
                                "in the environment variable MPIEXEC")
    return words if ranks is None else [*words, "-n", str(ranks)]


def settled(options: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are on. A Paving needs a file, so no_output makes one without boxes."""
    given = {name.replace("-", "_"): value for name, value in options.items()
             if value is not None and value is not False}
    for name in DESCRIPTIONS:
        if name in given:
            raise ValueError(f"{name} is not an option of solve")
    if "resume" in given and "output" not in given:
        raise ValueError("resume needs an output to continue")
    if "output" not in given and given.pop("no_output", False):
        given["keep"] = "none"
    return {**given, "json": True}


def solve(model: Any, domains: Mapping[Any, Any] | None = None, *, ranks: int | None = None,
          launcher: str | Sequence[str] | None = None, forall: Any = None, periodic: Any = None,
          **options: Any) -> Paving:
    """Paves a model: its text, its path, or SymPy's relations with a domain for each symbol.

        solve("Variables x; y; Constraints x^2 + y^2 <= 1; end", eps=0.01)
        solve([Eq(x**2 + y**2, 1), y >= x], {x: (-2, 2), y: (-2, 2)}, ranks=2)

    The options are those of `pavior solve`, with _ for -, and True for a flag. `project` may be a
    list, and `eps` a dictionary of widths in which None stands for the other variables. `forall`
    and `periodic` are the directives of those names, for symbols. `ranks` starts the MPI launcher.

    No file is left unless `output` names one. After `time_limit` the paving may be incomplete.
    Ctrl-C stops the run at a checkpoint, which is then the `paving` of the KeyboardInterrupt.
    Raises ModelError for a mistake in the model, ValueError for one in the options, and SolverError
    if the run fails."""
    source, given = source_of(model, domains, forall, periodic), settled(options)
    start, command = launch(ranks, launcher), [program.find(), "solve"]
    with tempfile.TemporaryDirectory(prefix="pavior-") as scratch:
        path, temporary = source.stored_in(Path(scratch)), "output" not in given
        output = given.setdefault("output", Path(scratch, f"{path.stem}.h5"))
        command += [*(argument(*option, source) for option in given.items()), "--", str(path)]
        outcome = running.run(start, command, scratch, source.reword)
        error = outcome.error()
        if error is None:
            paving = Paving(output)
            paving._adopt(outcome.summary, temporary)
    if outcome.interruption:
        setattr(outcome.interruption, "paving", None if error else paving)
        raise outcome.interruption from error
    if error:
        raise source.blame(error) if isinstance(error, ModelError) else error
    if not paving.complete:
        running.warn("the run was stopped early, so the paving is incomplete")
    return paving
