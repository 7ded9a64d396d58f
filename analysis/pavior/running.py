"""One run of the solver: passes on its progress and warnings, stops it, and raises its errors."""

from __future__ import annotations

import codecs
import json
import math
import os
import pty
import re
import select
import signal
import subprocess
import sys
import tempfile
import threading
import time
import tty
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from typing import Any

from .program import BAD_INPUT, STOPPED

# MPICH's launcher hangs if it is signalled before it has started the ranks, so it is left alone for
# this long. More is safer on a slow network, and makes an early Ctrl-C wait.
LAUNCH_SECONDS = 2

# A request to stop is repeated, in case it was lost. Less repeats it sooner.
REPEAT_SECONDS = 0.5

# The input of this script ends only if Python is killed. It then stops the solver ($2), waits for
# the end of the solver's messages, which it has in place of an output, and removes a folder ($3).
WATCHDOG = 'sleep "$1"; read -r _; kill -USR1 "$2"; cat <&1 >/dev/null; rm -rf -- "$3"'

PLACE = re.compile(r"(.*?):(\d+):(\d+): ")
BAR = re.compile(r"\[[#.]+\] ")
PROGRESS = re.compile(r"pavior: [~ ] ?(\d+|\?)% ")


class ModelError(ValueError):
    """A mistake in a model. In a text it is at `line` and `column`, which count from 1. Among
    SymPy's relations, `constraint` is the index of the one to blame. Each may be None."""

    def __init__(self, message: str, line: int | None = None, column: int | None = None,
                 constraint: int | None = None) -> None:
        super().__init__(message)
        self.line, self.column, self.constraint = line, column, constraint


class SolverError(RuntimeError):
    """A run that failed, as for lack of memory or disk."""


class SolverWarning(UserWarning):
    """A warning of the solver about the model or the run."""


def warn(message: str) -> None:
    """Blames the first caller outside this package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, SolverWarning, level)


class Console:
    """Sorts what the solver writes to its stderr. What is left in `lines` explains a failure."""

    def __init__(self, reword: Callable[[str], str]) -> None:
        self.reword = reword
        self.lines: list[str] = []
        self.pending = ""
        self.bar_length = 0
        self.decoder = codecs.getincrementaldecoder("utf-8")("replace")

    def feed(self, data: bytes) -> None:
        *pieces, self.pending = re.split("\n|\r|\033\\[K", self.pending + self.decoder.decode(data))
        for piece in filter(None, pieces):
            if BAR.match(piece):
                self.show_bar(piece)
            elif PROGRESS.match(piece) or piece.startswith("pavior: note: "):
                self.show_bar("")
                print(piece, file=sys.stderr, flush=True)
            elif re.match(r"(pavior|\S.*:\d+:\d+): warning: ", piece):
                self.show_bar("")
                warn(self.reword(piece.removeprefix("pavior: ").replace("warning: ", "", 1)))
            else:
                self.lines.append(piece.removeprefix("pavior: "))

    def show_bar(self, text: str) -> None:
        """With spaces and carriage returns alone, which a notebook understands too."""
        if text or self.bar_length:
            print("\r" + text.ljust(self.bar_length), end="" if text else "\r", file=sys.stderr,
                  flush=True)
        self.bar_length = len(text)

    def close(self) -> None:
        self.feed(b"\n")
        self.show_bar("")


def open_channel() -> tuple[int, int]:
    """The two ends of the solver's stderr. Given a terminal it draws a bar, and else it logs."""
    if sys.stderr and sys.stderr.isatty() or "ipykernel" in sys.modules:
        with suppress(OSError):
            ours, theirs = pty.openpty()
            tty.setraw(theirs)
            return ours, theirs
    return os.pipe()


def follow(process: subprocess.Popen[bytes], channel: int, console: Console,
           stop_at: float = math.inf) -> None:
    """Until the solver has ended. Launchers pass USR1 on to the ranks; on INT some kill them."""
    while True:
        if time.monotonic() >= stop_at:
            process.send_signal(signal.SIGUSR1)
            stop_at = time.monotonic() + REPEAT_SECONDS
        if select.select([channel], [], [], REPEAT_SECONDS)[0]:
            try:
                data = os.read(channel, 1 << 16)
            except OSError:  # this is how a terminal ends
                break
            if not data:
                break
            console.feed(data)
        elif process.poll() is not None:
            break
    process.wait()


@dataclass(frozen=True)
class Outcome:
    status: int
    summary: dict[str, Any]  # empty if the run stored nothing
    message: str
    interruption: BaseException | None  # what made Python stop the run, as a rule Ctrl-C

    def error(self) -> Exception | None:
        """That of a run that failed."""
        place = PLACE.match(self.message)
        if self.status in (0, STOPPED):
            return None if self.summary else SolverError(
                self.message or "the run was stopped before it had stored anything")
        if self.status == BAD_INPUT and place:
            return ModelError(self.message, int(place[2]), int(place[3]))
        if self.status == BAD_INPUT:
            return ValueError(self.message)
        if self.status < 0:
            return SolverError(f"the solver was ended by signal {-self.status}. {self.message}")
        return SolverError(self.message or f"the solver ended with status {self.status}")


def summary_in(output: bytes) -> dict[str, Any]:
    """A launcher may add lines of its own."""
    found = re.search(rb'^\{"status".*\}$', output, re.MULTILINE)
    return dict(json.loads(found[0])) if found else {}


def end(process: subprocess.Popen[bytes]) -> None:
    """Kills the session that the process leads, unless that is over."""
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)
    process.wait()


@contextmanager
def ctrl_c_put_off() -> Iterator[None]:
    """Ctrl-C takes effect at the end, so that no process is started and then forgotten."""
    handler, pressed = signal.getsignal(signal.SIGINT), []
    if not callable(handler) or threading.current_thread() is not threading.main_thread():
        yield
        return
    signal.signal(signal.SIGINT, lambda *_: pressed.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if pressed:
            signal.raise_signal(signal.SIGINT)


def run(launcher: Sequence[str], command: Sequence[str], scratch: str,
        reword: Callable[[str], str]) -> Outcome:
    """The first exception in the meantime stops the run at a checkpoint, and a second kills it.

    The solver has a session of its own, so that Ctrl-C reaches it only in this way. If Python is
    killed, the run stops too, and the folder `scratch` is removed."""
    console, process, interruption = Console(reword), None, None
    patience = LAUNCH_SECONDS if launcher else 0
    with ExitStack() as stack:
        output = stack.enter_context(tempfile.TemporaryFile())
        channel, theirs = open_channel()
        stack.callback(os.close, channel)
        stack.callback(console.close)
        try:
            with ctrl_c_put_off(), open(theirs, "wb") as stderr:
                process = subprocess.Popen([*launcher, *command], stdin=subprocess.DEVNULL,
                                           stdout=output, stderr=stderr, start_new_session=True)
                ready = time.monotonic() + patience
                stack.callback(end, process)
                stack.callback(end, stack.enter_context(subprocess.Popen(
                    ["/bin/sh", "-c", WATCHDOG, "sh", str(patience), str(process.pid), scratch],
                    stdin=subprocess.PIPE, stdout=channel, stderr=subprocess.DEVNULL,
                    env={"PATH": os.defpath}, start_new_session=True)))
            follow(process, channel, console)
        except BaseException as error:
            if process is None:
                raise
            interruption = error
            follow(process, channel, console, stop_at=ready)
        output.seek(0)
        status, summary = process.returncode, summary_in(output.read())
    return Outcome(status, summary, "\n".join(console.lines), interruption)
