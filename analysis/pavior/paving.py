"""A paving file, complete or stopped, read a chunk at a time."""

from __future__ import annotations

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]

GROUPS = {"inner": "paving/inner", "boundary": "paving/boundary", "queued": "queue"}
CLASSES = tuple(GROUPS)
FORMAT_VERSION = 1
CHUNK_VALUES = 1 << 20


class PavingError(Exception):
    """A file that is missing, foreign or damaged."""


def column(variables: Sequence[str], name: str) -> int:
    if name not in variables:
        shown = ", ".join(variables[:30]) + (", ..." if len(variables) > 30 else "")
        raise ValueError(f"there is no variable '{name}'; the variables are {shown}")
    return variables.index(name)


@dataclass(frozen=True)
class Boxes:
    """One row a box, and one column a variable. `solved` is all False unless they are inner."""

    variables: tuple[str, ...]
    lower: Floats
    upper: Floats
    solved: Flags

    def __len__(self) -> int:
        return len(self.lower)

    def __getitem__(self, name: str) -> tuple[Floats, Floats]:
        """The lower and upper bounds of one variable."""
        j = column(self.variables, name)
        return self.lower[:, j], self.upper[:, j]

    def where(self, values: Mapping[str, float]) -> Boxes:
        """The boxes that hold these values of some variables."""
        if not values:
            return self
        keep = np.ones(len(self), bool)
        for name, value in values.items():
            lower, upper = self[name]
            keep &= (lower <= value) & (value <= upper)
        return Boxes(self.variables, self.lower[keep], self.upper[keep], self.solved[keep])


def checksum(kind: str, boxes: Boxes, states: NDArray[np.uint64] | None) -> int:
    """The sum of the boxes' hashes, as docs/format.md defines it."""
    words = (len(boxes.variables) + 63) // 64
    tags = np.zeros((len(boxes), 8 * words), np.uint8)
    if kind == "inner":
        bits = np.packbits(boxes.solved, axis=1, bitorder="little")
        tags[:, :bits.shape[1]] = bits
    tag_words = tags.view("<u8")
    if states is not None:
        tag_words[:, 0] = states
    hashes = np.full(len(boxes), CLASSES.index(kind) + 1, np.uint64)
    zero = np.uint64(0)
    for word in (*boxes.lower.view(np.uint64).T, *boxes.upper.view(np.uint64).T, *tag_words.T,
                 zero, zero):
        hashes ^= word
        hashes *= np.uint64(0x9e3779b97f4a7c15)
        hashes ^= hashes >> np.uint64(32)
    return int(hashes.sum(dtype=np.uint64))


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

    Its attributes are `variables`, `projection`, `periodic`, `domain`, `source`, `settings`,
    `complete`, `fingerprint`, and the `counts` of each class."""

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
        self.projection = tuple(v for v, flag in zip(self.variables, model["projected"]) if flag)
        self.periodic = tuple(v for v, on in zip(self.variables, model.get("periodic", [])) if on)
        self.domain: tuple[Floats, Floats] = (model["domain/lower"][:], model["domain/upper"][:])
        self.source: str = model["source"].asstr()[()]
        self.settings: dict[str, Any] = dict(file["settings"].attrs)
        self.complete: bool = file.attrs["status"] == "complete"
        self.fingerprint: str = file.attrs["fingerprint"]
        self.counts = {kind: int(file[group].attrs["count"]) for kind, group in GROUPS.items()}
        self._parts: list[str] = [] if self.complete else list(file["parts/names"].asstr())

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
        if self.complete or kind == "queued":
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
                    boxes = Boxes(self.variables, lower, upper, solved)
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
            column(self.variables, name)
        step = rows or 1 + CHUNK_VALUES // len(self.variables)
        return (boxes.where(where or {}) for boxes in self._read(kind, step))

    def boxes(self, kind: str, where: Mapping[str, float] | None = None) -> Boxes:
        """The same, all in memory at once."""
        none = np.empty((0, len(self.variables)))
        found = [Boxes(self.variables, none, none, none.astype(bool)), *self.chunks(kind, where)]
        return Boxes(self.variables, np.vstack([b.lower for b in found]),
                     np.vstack([b.upper for b in found]), np.vstack([b.solved for b in found]))

    def slice(self, values: Mapping[str, float]) -> dict[str, Boxes]:
        """For each class, the boxes that hold these values of some variables."""
        return {kind: self.boxes(kind, values) for kind in CLASSES}

    def containing(self, point: Sequence[float] | Mapping[str, float]) -> dict[str, Boxes]:
        """For each class, the boxes that hold a point. If there are none, it is no solution."""
        if isinstance(point, Mapping):
            return self.slice(point)
        if len(point) != len(self.variables):
            raise ValueError(f"a point has {len(self.variables)} coordinates, not {len(point)}")
        return self.slice(dict(zip(self.variables, point)))

    def hull(self, kinds: Iterable[str] = CLASSES) -> tuple[Floats, Floats] | None:
        """The lower and upper corner of the least box around these classes; None if it is empty."""
        lower = np.full(len(self.variables), np.inf)
        upper = -lower
        for kind in [kinds] if isinstance(kinds, str) else kinds:
            for boxes in self.chunks(kind):
                lower = np.minimum(lower, boxes.lower.min(axis=0))
                upper = np.maximum(upper, boxes.upper.max(axis=0))
        return (lower, upper) if (lower <= upper).all() else None
