"""A symbol may have any name, and a model's variable may not. This gives such a symbol a stand-in,
and notes its own name in a comment of the model, where a Paving finds it."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from urllib.parse import quote, unquote

LONGEST = 40  # characters of a stand-in

# The words of the model languages, in lower case.
RESERVED = frozenset("""
    aliases and atleast binary branch constants constraints else end for function functions if in
    inf int integer minimize not objectives oo or pi piecewise real return table then tol variables
    abs acos acosh asin asinh atan atan2 atanh atanhc atanhccc cbrt ceil chi cos cosh cross diff erf
    erfc exp floor hypot ln log log10 log2 max mid min pow sgn sign sin sinc sinh sqr sqrt sum sup
    tan tanh trace""".split())

NOTE = re.compile(r"^# (\w+) stands for '([\w.~%-]*)'$", re.ASCII | re.MULTILINE)


def is_plain(name: str) -> bool:
    return bool(re.fullmatch(r"[A-Za-z][A-Za-z0-9_]*", name)) and name.lower() not in RESERVED


def stem_of(name: str) -> str:
    """Something like the name, of letters, digits and underscores; a Greek letter is spelt out."""
    spelt = "".join(unicodedata.name(c).split()[-1].lower()
                    if unicodedata.name(c, "").startswith("GREEK") else c
                    for c in unicodedata.normalize("NFKD", name))
    stem = "_".join(re.findall(r"[A-Za-z0-9]+", spelt))[:LONGEST]
    return stem if stem[:1].isalpha() else f"v{stem}"


def stand_ins(names: Sequence[str]) -> list[str]:
    """A different plain name for each. One that is plain and occurs once stays."""
    uses = Counter(names)
    taken, last, result = set(names), Counter[str](), []
    for name in names:
        if not is_plain(name) or uses[name] > 1:
            name = stem = stem_of(name)
            while name in taken or not is_plain(name):
                last[stem] += 1
                name = f"{stem}_{last[stem]}"
            taken.add(name)
        result.append(name)
    return result


def notes(names: Sequence[str], written: Sequence[str]) -> list[str]:
    """The comments. Symbols that share a name stay known by their stand-ins."""
    uses = Counter(names)
    return [f"# {stand_in} stands for '{quote(name, safe='', errors='replace')}'"
            for name, stand_in in zip(names, written) if name != stand_in and uses[name] == 1]


def restored(written: Iterable[str], source: str) -> tuple[str, ...]:
    """The variables' own names, by the comments in a model."""
    own = {stand_in: unquote(name) for stand_in, name in NOTE.findall(source)}
    plain = tuple(written)
    names = tuple(own.get(name, name) for name in plain)
    return names if len(set(names)) == len(names) else plain
