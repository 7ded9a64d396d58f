"""A paving file, complete or stopped, read a chunk at a time."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from . import program
from .boxes import CLASSES, Boxes, Flags, Floats, checksum, column

__all__ = ["CLASSES", "Boxes", "Flags", "Floats", "LeftOutError", "Paving", "PavingError", "column"]

GROUPS = dict(zip(CLASSES, ("paving/inner", "paving/boundary", "queue")))
FORMAT_VERSION = 2
CHUNK_VALUES = 1 << 20  # more take fewer reads, and more memory


class PavingError(Exception):
    """A file that is missing, foreign or damaged."""


class LeftOutError(PavingError):
    """A question that needs boxes which --keep has left out of the file."""


@contextmanager
def reading(path: Path) -> Iterator[None]:
    try:
        yield
    except (OSError, KeyError, ValueError, TypeError, IndexError, RuntimeError) as error:
        raise PavingError(f"{path} is damaged: {error}") from error


def open_hdf5(path: Path) -> Any:
    try:
        path.open("rb").close()
    except OSError as error:
        raise PavingError(f"cannot read {path}: {error.strerror}") from error
    if not h5py.is_hdf5(path):
        raise PavingError(f"{path} is not an HDF5 file")
    with reading(path):
        try:
            return h5py.File(path, "r")
        except OSError:  # Lustre and NFS may have no locks
            return h5py.File(path, "r", locking=False)


class Paving:
    """Keeps the checkpoint that it opened, even if a run goes on. Use it in a `with`, or close it.

    Its attributes are `variables`, `projection`, `periodic`, `universal`, `paved`, `hidden`,
    `domain`, `source`, `settings`, `widths`, `complete`, `fingerprint`, `volume`, the `counts` of
    each class, and the classes that are `left_out`."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._file = open_hdf5(self.path)
        try:
            with reading(self.path):
                self._read_header()
        except PavingError:
            self.close()
            raise

    def _read_header(self) -> None:
        file = self._file
        if str(file.attrs.get("format")) != "pavior":
            raise PavingError(f"{self.path} is an HDF5 file, but not a paving of Pavior")
        if file.attrs["format_version"] > FORMAT_VERSION:
            raise PavingError(f"{self.path} has format version {file.attrs['format_version']}, "
                              f"but this package reads up to {FORMAT_VERSION}")
        model = file["model"]
        self.variables: tuple[str, ...] = tuple(model["variables"].asstr())
        self.projection, self.periodic, self.universal = (
            tuple(v for v, flag in zip(self.variables, model.get(mark, [])) if flag)
            for mark in ("projected", "periodic", "universal"))
        self.domain: tuple[Floats, Floats] = (model["domain/lower"][:], model["domain/upper"][:])
        self.source: str = model["source"].asstr()[()]
        self.settings: dict[str, Any] = dict(file["settings"].attrs)
        projects = self.settings.get("pave") == "projection"
        self.paved = self.projection if projects else self.variables
        self.hidden = tuple(v for v in self.variables if v not in self.paved) if projects else ()
        own = file["settings/widths"][-1] if "widths" in file["settings"] else []
        self.widths = {v: float(width) for v, width in zip(self.variables, own) if width}
        keep = self.settings.get("keep", "all")
        self.left_out = tuple(kind for kind in ("inner", "boundary") if keep not in ("all", kind))
        self.complete: bool = file.attrs["status"] == "complete"
        self.fingerprint: str = file.attrs["fingerprint"]
        self.counts = {kind: int(file[group].attrs["count"]) for kind, group in GROUPS.items()}
        self._parts: list[str] = list(file["parts/names"].asstr()) if "parts" in file else []

    @cached_property
    def volume(self) -> tuple[float, float] | None:
        """Proved bounds on the volume of a projection, or of a set without equations; else None.
        A file that was written without them is measured by the program, which must be at hand."""
        with reading(self.path):
            bounds = self._file["volume"].attrs if "volume" in self._file else None
        if bounds is None:
            if not self._file.attrs.get("has_volume", True):
                return None
            try:
                bounds = program.info(self.path).get("volume")
            except OSError as error:
                raise PavingError(f"{self.path} has no stored volume: {error}") from error
        return None if bounds is None else (float(bounds["inner"]), float(bounds["outer"]))

    def close(self) -> None:
        self._file.close()

    def __enter__(self) -> Paving:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def statistic(self, name: str) -> NDArray[Any]:
        """A dataset of /statistics, such as "busy_seconds" or "progress/inner"."""
        with reading(self.path):
            return np.asarray(self._file["statistics"][name][()])

    def _groups(self, kind: str) -> Iterator[Any]:
        """The parts are read directly: through the views a missing one would only show as NaN."""
        if not self._parts or kind == "queued":
            yield self._file[GROUPS[kind]]
            return
        for name in self._parts:
            with open_hdf5(Path(f"{self.path}.parts", Path(name).name)) as part:
                if GROUPS[kind] in part:
                    yield part[GROUPS[kind]]

    def _read(self, kind: str, rows: int) -> Iterator[Boxes]:
        count = total = 0
        with reading(self.path):
            for group in self._groups(kind):
                for first in range(0, len(group["lower"]), rows):
                    lower, upper = (group[side][first:first + rows] for side in ("lower", "upper"))
                    solved = (group["solved"][first:first + rows] != 0 if kind == "inner"
                              else np.zeros(lower.shape, bool))
                    states = group["state"][first:first + rows] if kind == "queued" else None
                    boxes = Boxes(self.variables, lower, upper, solved, self.hidden)
                    if lower.shape[1] != len(self.variables) or not (lower <= upper).all():
                        raise ValueError(f"some of its {kind} boxes are not boxes")
                    count, total = count + len(boxes), total + checksum(kind, boxes, states)
                    yield boxes
            stored = int(self._file[GROUPS[kind]].attrs["checksum"])
            if (count, total % 2**64) != (self.counts[kind], stored):
                raise ValueError(f"its {kind} boxes do not match their checksum")

    def chunks(self, kind: str, where: Mapping[str, float] | None = None,
               rows: int | None = None) -> Iterator[Boxes]:
        """The boxes of one class, or those in a slice. Damage raises PavingError by the end."""
        if kind not in CLASSES:
            raise ValueError(f"there is no class '{kind}'; the classes are {', '.join(CLASSES)}")
        for name in where or {}:
            column(self.variables, name, self.hidden)
        if kind in self.left_out and self.counts[kind]:
            raise LeftOutError(f"the {self.counts[kind]:,} {kind} boxes of {self.path} are left "
                               f"out (--keep {self.settings['keep']})")
        step = rows or 1 + CHUNK_VALUES // len(self.variables)
        return (boxes.where(where or {}) for boxes in self._read(kind, step))

    def boxes(self, kind: str, where: Mapping[str, float] | None = None) -> Boxes:
        """The same, all in memory at once."""
        none = np.empty((0, len(self.variables)))
        found = [Boxes(self.variables, none, none, none.astype(bool)), *self.chunks(kind, where)]
        return Boxes(self.variables, np.vstack([b.lower for b in found]),
                     np.vstack([b.upper for b in found]), np.vstack([b.solved for b in found]),
                     self.hidden)

    def slice(self, values: Mapping[str, float]) -> dict[str, Boxes]:
        """For each class, the boxes that hold these values of some variables."""
        return {kind: self.boxes(kind, values) for kind in CLASSES}

    def containing(self, point: Sequence[float] | Mapping[str, float]) -> dict[str, Boxes]:
        """For each class, the boxes that hold a point in the `paved` variables. If there are none,
        it is not in the set."""
        if isinstance(point, Mapping):
            return self.slice(point)
        if len(point) != len(self.paved):
            raise ValueError(f"a point has {len(self.paved)} coordinates, not {len(point)}")
        return self.slice(dict(zip(self.paved, point)))

    def hull(self, kinds: Iterable[str] = CLASSES) -> tuple[Floats, Floats] | None:
        """The lower and upper corner of the least box around these classes, in the `paved`
        variables; None if it is empty."""
        columns = [j for j, name in enumerate(self.variables) if name not in self.hidden]
        lower = np.full(len(columns), np.inf)
        upper = -lower
        for kind in [kinds] if isinstance(kinds, str) else kinds:
            for boxes in self.chunks(kind):
                lower = np.minimum(lower, boxes.lower.min(axis=0)[columns])
                upper = np.maximum(upper, boxes.upper.max(axis=0)[columns])
        return (lower, upper) if (lower <= upper).all() else None
