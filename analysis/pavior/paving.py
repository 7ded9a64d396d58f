"""A paving file, complete or stopped, read a chunk at a time."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

from . import display, names, program
from .boxes import CLASSES, Boxes, Flags, Floats, checksum, column
from .components import Components, Point, number
from .components import read as read_components
from .roots import Enclosure, among, listed

__all__ = ["CLASSES", "Boxes", "Flags", "Floats", "LeftOutError", "Paving", "PavingError", "column"]

GROUPS = dict(zip(CLASSES, ("paving/inner", "paving/boundary", "queue")))
FORMAT_VERSION = 2
CHUNK_VALUES = 1 << 20  # more take fewer reads, and more memory
COPY_BYTES = 1 << 24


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


def copy(file: Any, target: Path) -> None:
    """Writes out an open HDF5 file, which need not have a name any more."""
    with target.open("xb") as out:
        while data := os.pread(file.id.get_vfd_handle(), COPY_BYTES, out.tell()):
            out.write(data)
        out.flush()
        os.fsync(out.fileno())


class Paving:
    """Keeps the checkpoint that it opened, even if a run goes on. Use it in a `with`, or close it.

    Its attributes are `variables`, `projection`, `periodic`, `universal`, `paved`, `hidden`,
    `domain`, `source`, `settings`, `widths`, `complete`, `fingerprint`, the `counts` of each
    class, and the classes that are `left_out`. A SymPy symbol serves wherever a name does."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self._held: dict[str, Any] = {}  # the parts of a temporary paving, which have no names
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
        self.source: str = model["source"].asstr()[()]
        self._written: tuple[str, ...] = tuple(model["variables"].asstr())
        self.variables = names.restored(self._written, self.source)
        self.projection, self.periodic, self.universal = (
            tuple(v for v, flag in zip(self.variables, model.get(mark, [])) if flag)
            for mark in ("projected", "periodic", "universal"))
        self.domain: tuple[Floats, Floats] = (model["domain/lower"][:], model["domain/upper"][:])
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
        bounds = file["volume"].attrs if "volume" in file else None
        self._volume = None if bounds is None else (float(bounds["inner"]), float(bounds["outer"]))
        self._has_volume = bool(file.attrs.get("has_volume", True))

    def _adopt(self, summary: dict[str, Any], temporary: bool) -> None:
        """Takes the summary of the run that made it. A temporary paving holds all its files open,
        so that they can be removed at once, and nothing is left however Python ends."""
        self.summary = self._renamed(summary)
        if temporary:
            self._held = {name: open_hdf5(self._part_path(name, self.path)) for name in self._parts}

    def _renamed(self, summary: dict[str, Any]) -> dict[str, Any]:
        return {**summary, "variables": list(self.variables), "projection": list(self.projection),
                "universal": list(self.universal), "widths": dict(self.widths)}

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The program's summary in JSON: that of the run, or else of `pavior info`."""
        try:
            with self.on_disk() as path:
                return self._renamed(program.report("info", path))
        except (OSError, ValueError) as error:
            raise PavingError(f"cannot summarise {self.path}: {error}") from error

    @property
    def volume(self) -> tuple[float, float] | None:
        """Proved bounds on the volume of a projection, or of a set without equations; else None.
        A file that was written without them is measured by the program, which must be at hand."""
        if self._volume or not self._has_volume:
            return self._volume
        bounds = self.summary.get("volume")
        return None if bounds is None else (float(bounds["inner"]), float(bounds["outer"]))

    @cached_property
    def roots(self) -> list[Enclosure] | None:
        """The proved isolated solutions, in order. Any others lie in the boundary boxes. It is None
        for a projection, and if the inner boxes hold a continuum."""
        if self.settings.get("pave") == "projection":
            return None
        if not self.complete:
            raise PavingError(f"{self.path} is incomplete, so it may lack a root or have one twice;"
                              " boxes('inner') has what is proved so far")
        if "inner" in self.left_out and "roots" in vars(self).get("summary", ()):
            return listed(self.variables, self.summary["roots"])
        return among(self.chunks("inner"))

    @property
    def clusters(self) -> list[Enclosure] | None:
        """The hulls of neighbouring boundary boxes, such as those round a double root; None where
        the `summary` lists none."""
        found = self.summary.get("clusters")
        return None if found is None else listed(self.variables, found)

    def components(self, between: tuple[Point, Point] | None = None, effort: float | None = None,
                   threads: int | None = None, ranks: int = 1) -> Components:
        """What `pavior components` finds. A point is a mapping from some variables to values, or a
        text such as "a=1,b=2"; one that is refused raises ValueError. A file that has its
        components gives those, unless `between` or `effort` is given, and needs no program."""
        self._check_open()
        if between is None and effort is None and "components" in self._file:
            with reading(self.path):
                return read_components(self._file["components"], self.counts["inner"])
        options = [f"--{name}={value}" for name, value in (("effort", effort), ("threads", threads))
                   if value is not None]
        if between is not None:
            first, second = between
            options += ["--between", self._written_point(first), self._written_point(second)]
        with self.on_disk() as path, tempfile.TemporaryDirectory(prefix="pavior-") as folder:
            output = Path(folder, "labels.h5")
            try:
                program.report("components", path, "-q", "-o", str(output), *options, ranks=ranks)
            except OSError as error:
                raise PavingError(f"cannot find the components of {self.path}: {error}") from error
            with Paving(output) as labelled:
                return labelled.components()

    def _written_point(self, point: Point) -> str:
        return point if isinstance(point, str) else ",".join(
            f"{self.written_name(name)}={number(value)}" for name, value in point.items())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Copies it, with its parts, to a name that is free. The file comes last, and whole."""
        target, folder = Path(path), Path(f"{os.fspath(path)}.parts")
        self._check_open()
        for name in (target, folder):
            if os.path.lexists(name):
                raise FileExistsError(f"{name} exists already")
        with ExitStack() as undo, tempfile.TemporaryDirectory(
                prefix=".pavior-", dir=target.parent) as drafts:
            if self._parts:
                folder.mkdir()
                undo.callback(shutil.rmtree, folder)
            for part in self._parts:
                with self._part(part) as file:
                    copy(file, self._part_path(part, target))
            copy(self._file, Path(drafts, "draft"))
            Path(drafts, "draft").rename(target)
            undo.pop_all()

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """A path at which other programs find this very paving: its own, or that of a copy which
        lasts as long as the `with`."""
        self._check_open()
        if self.path.exists() and os.path.samestat(self.path.stat(),
                                                   os.fstat(self._file.id.get_vfd_handle())):
            yield self.path
            return
        with tempfile.TemporaryDirectory(prefix="pavior-") as folder:
            self.save(Path(folder, self.path.name))
            yield Path(folder, self.path.name)

    def written_name(self, variable: object) -> str:
        """The name by which the program knows it, which for some symbols is a stand-in."""
        return self._written[column(self.variables, str(variable))]

    def _check_open(self) -> None:
        if not self._file:
            raise PavingError(f"{self.path} is closed")

    def close(self) -> None:
        for file in (self._file, *self._held.values()):
            file.close()

    def __enter__(self) -> Paving:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _rows(self) -> display.Rows:
        has_roots = self.complete and bool(self._file) and "inner" not in self.left_out
        return display.rows(self, self._volume, has_roots)

    def __repr__(self) -> str:
        return display.line(self)

    def __str__(self) -> str:
        return display.text(self._rows())

    @cached_property
    def _picture(self) -> bytes | None:
        return display.picture(self) if self._file else None

    def _repr_png_(self) -> bytes | None:
        return self._picture

    def _repr_html_(self) -> str:
        return display.page(self._rows(), self._picture)

    def statistic(self, name: str) -> NDArray[Any]:
        """A dataset of /statistics, such as "busy_seconds" or "progress/inner"."""
        with reading(self.path):
            return np.asarray(self._file["statistics"][name][()])

    @staticmethod
    def _part_path(name: str, path: Path) -> Path:
        return Path(f"{path}.parts", Path(name).name)

    def _part(self, name: str) -> AbstractContextManager[Any]:
        if name in self._held:
            return nullcontext(self._held[name])
        part: AbstractContextManager[Any] = open_hdf5(self._part_path(name, self.path))
        return part

    def _groups(self, kind: str) -> Iterator[Any]:
        """The parts are read directly: through the views a missing one would only show as NaN."""
        if not self._parts or kind == "queued":
            yield self._file[GROUPS[kind]]
            return
        for name in self._parts:
            with self._part(name) as part:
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

    def chunks(self, kind: str, where: Mapping[Any, float] | None = None,
               rows: int | None = None) -> Iterator[Boxes]:
        """The boxes of one class, or those in a slice. Damage raises PavingError by the end."""
        if kind not in CLASSES:
            raise ValueError(f"there is no class '{kind}'; the classes are {', '.join(CLASSES)}")
        self._check_open()
        values = {str(name): float(value) for name, value in (where or {}).items()}
        for name in values:
            column(self.variables, name, self.hidden)
        if kind in self.left_out and self.counts[kind]:
            raise LeftOutError(f"the {self.counts[kind]:,} {kind} boxes of {self.path} are left "
                               f"out (--keep {self.settings['keep']})")
        step = rows or 1 + CHUNK_VALUES // len(self.variables)
        return (boxes.where(values) for boxes in self._read(kind, step))

    def boxes(self, kind: str, where: Mapping[Any, float] | None = None) -> Boxes:
        """The same, all in memory at once."""
        none = np.empty((0, len(self.variables)))
        found = [Boxes(self.variables, none, none, none.astype(bool)), *self.chunks(kind, where)]
        return Boxes(self.variables, np.vstack([b.lower for b in found]),
                     np.vstack([b.upper for b in found]), np.vstack([b.solved for b in found]),
                     self.hidden)

    def slice(self, values: Mapping[Any, float]) -> dict[str, Boxes]:
        """For each class, the boxes that hold these values of some variables."""
        return {kind: self.boxes(kind, values) for kind in CLASSES}

    def containing(self, point: Sequence[float] | Mapping[Any, float]) -> dict[str, Boxes]:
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
