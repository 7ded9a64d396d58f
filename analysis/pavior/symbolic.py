"""Writes SymPy's relations and domains as a model, in RealPaver's language, which has integers."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from . import names
from .formulas import SYMBOL_TYPES, Formulas, Untranslatable
from .relations import condition_of, constraints
from .running import PLACE, ModelError
from .sources import Source, several

VARIABLE_TYPES = (*SYMBOL_TYPES, AppliedUndef)

# SymPy simplifies by a symbol's assumptions, so the model must keep them. It cannot keep these.
UNKEPT_ASSUMPTIONS = ("imaginary", "infinite", "prime", "composite", "even", "odd", "irrational")

LONGEST_QUOTE = 200  # characters of a constraint in a message


def exact(bound: Any) -> Any:
    """A number of Python's, NumPy's or SymPy's, or a string such as "0.1", with its exact value."""
    if isinstance(bound, sympy.Expr):
        if not (bound.is_number and bound.is_extended_real):
            raise Untranslatable(f"{bound} is not a real number")
        return sympy.Rational(bound) if bound.is_Float else bound
    try:
        if isinstance(bound, (numbers.Rational, str)):
            value = Fraction(bound)
            return sympy.Rational(int(value.numerator), int(value.denominator))
        if bound in (math.inf, -math.inf):
            return sympy.oo if bound > 0 else -sympy.oo
        if isinstance(bound, (float, np.floating, Decimal)):
            return sympy.Rational(*bound.as_integer_ratio())
    except (ValueError, ArithmeticError):
        pass
    raise Untranslatable(f"{bound!r} is not a real number")


@dataclass(frozen=True)
class Domain:
    """A closed interval, without the `excluded` points."""

    lower: Any
    upper: Any
    integer: bool = False
    excluded: tuple[Any, ...] = ()

    @staticmethod
    def of(given: Any) -> Domain:
        if given is sympy.S.Integers:
            return Domain(-sympy.oo, sympy.oo, True)
        if isinstance(given, range):
            given = sympy.Range(given.start, given.stop, given.step)
        if isinstance(given, sympy.Range) and given and abs(given.step) == 1:
            return Domain(given.inf, given.sup, True)
        if isinstance(given, sympy.Interval):
            ends = [(exact(given.start), given.left_open), (exact(given.end), given.right_open)]
            return Domain(ends[0][0], ends[1][0], False,
                          tuple(end for end, is_open in ends if is_open and end.is_finite))
        if isinstance(given, (tuple, list, np.ndarray, sympy.Tuple)) and len(given) == 2:
            return Domain(-sympy.oo if given[0] is None else exact(given[0]),
                          sympy.oo if given[1] is None else exact(given[1]))
        if isinstance(given, (numbers.Number, sympy.Expr, str)):
            return Domain(exact(given), exact(given))
        raise Untranslatable(f"{given!r} is not a pair of bounds, a number, an Interval, or a "
                             "range of consecutive integers")

    def assuming(self, variable: Any) -> Domain:
        for word in UNKEPT_ASSUMPTIONS:
            if getattr(variable, f"is_{word}"):
                raise Untranslatable(f"the assumption '{word}' has no equivalent in a model")
        if variable.is_real is False or variable.is_integer is False or (
                variable.is_rational and not variable.is_integer):
            raise Untranslatable("a variable is assumed to be real or an integer, and no more")
        lower = sympy.Max(self.lower, 0) if variable.is_extended_nonnegative else self.lower
        upper = sympy.Min(self.upper, 0) if variable.is_extended_nonpositive else self.upper
        if lower > upper or lower is sympy.oo or upper is -sympy.oo:
            raise Untranslatable("it is empty")
        zero = (sympy.S.Zero,) if variable.is_zero is False else ()
        excluded = dict.fromkeys(x for x in self.excluded + zero if lower <= x <= upper)
        return replace(self, lower=lower, upper=upper, excluded=tuple(excluded),
                       integer=self.integer or bool(variable.is_integer))

    def member(self) -> Any:
        """An expression that takes all its values, and whose sign SymPy can reason about."""
        end, side = (self.lower, 1) if self.lower.is_finite else (self.upper, -1)
        if not end.is_finite:
            return sympy.Dummy(real=True)
        return end + side * (sympy.Dummy(positive=True) if end in self.excluded
                             else sympy.Dummy(nonnegative=True))

    def text(self, formula: Formulas) -> str:
        lower = formula(self.lower) if self.lower.is_finite else "-inf"
        upper = formula(self.upper) if self.upper.is_finite else "+inf"
        return f"{'integer ' * self.integer}in [{lower}, {upper}]"


@dataclass(frozen=True)
class Origin:
    """What a line of the model was made from."""

    label: str
    given: Any = None
    constraint: int | None = None

    def describe(self, fault: object) -> str:
        quote = "" if self.given is None else f", {str(self.given)[:LONGEST_QUOTE]}"
        return f"{self.label}{quote}: {fault}"

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except Untranslatable as fault:
            raise ModelError(self.describe(fault), constraint=self.constraint) from None


class Translation(Source):
    """The variables are in the order of `domains`."""

    def __init__(self, conditions: Sequence[Any], domains: Any, forall: Any, periodic: Any) -> None:
        if not isinstance(domains, Mapping) or not domains:
            raise TypeError("SymPy's relations need their domains, such as {x: (-1, 1)}")
        self.lines: list[tuple[str, Origin]] = []
        self.domains = self.read(domains, conditions)
        own = [str(variable) for variable in self.domains]
        self.names: dict[Any, str] = dict(zip(self.domains, names.stand_ins(own)))
        self.formula = Formulas(self.names, lambda e: e.xreplace(
            {variable: domain.member() for variable, domain in self.domains.items()
             if e.has(variable)}))
        self.lines += [(note, Origin("domains")) for note in
                       names.notes(own, list(self.names.values()))]
        marked = {"forall": self.names_in(forall), "periodic": self.names_in(periodic)}
        self.lines += [(f"# @{word} {', '.join(listed)}", Origin(word))
                       for word, listed in marked.items() if listed]
        self.write_block("Variables", list(self.declarations()))
        self.write_block("Constraints", [*self.exclusions(marked["forall"]),
                                         *self.conditions(conditions)])
        super().__init__("".join(f"{text}\n" for text, _ in self.lines))

    @staticmethod
    def read(domains: Mapping[Any, Any], conditions: Sequence[Any]) -> dict[Any, Domain]:
        """A string stands for the symbol of that name."""
        symbols: dict[str, Any] = {}
        if any(isinstance(key, str) for key in domains):
            symbols = {str(symbol): symbol for c in conditions if isinstance(c, sympy.Basic)
                       for symbol in c.free_symbols}
        result = {}
        for key, given in domains.items():
            variable = symbols.get(key, sympy.Symbol(key)) if isinstance(key, str) else key
            with Origin(f"the domain of {key}").blamed():
                if not isinstance(variable, VARIABLE_TYPES):
                    raise Untranslatable("only a symbol has a domain")
                if variable in result:
                    raise Untranslatable("it is given twice")
                result[variable] = Domain.of(given).assuming(variable)
        return result

    def declarations(self) -> Iterator[tuple[str, Origin]]:
        for variable, domain in self.domains.items():
            origin = Origin(f"the domain of {variable}")
            with origin.blamed():
                text = domain.text(self.formula)
            yield f"{self.names[variable]} {text}", origin

    def exclusions(self, universal: Sequence[str]) -> Iterator[tuple[str, Origin]]:
        for variable, domain in self.domains.items():
            origin = Origin(f"the domain of {variable}")
            for point in domain.excluded:
                if self.names[variable] in universal:
                    raise ModelError(origin.describe(f"it leaves out {point}, but that of a "
                                                     "universal variable must be closed"))
                (text,) = constraints(sympy.Ne(variable, point, evaluate=False), self.formula)
                yield text, origin

    def conditions(self, conditions: Sequence[Any]) -> Iterator[tuple[str, Origin]]:
        for i, given in enumerate(conditions):
            origin = Origin(f"constraint {i}", given, i)
            with origin.blamed():
                texts = constraints(condition_of(given), self.formula)
            yield from ((text, origin) for text in texts)

    def write_block(self, title: str, items: Sequence[tuple[str, Origin]]) -> None:
        if items:
            self.lines.append((title, items[0][1]))
        self.lines += [(f"  {text}{',' if i < len(items) else ';'}", origin)
                       for i, (text, origin) in enumerate(items, 1)]

    def name_of(self, variable: object) -> str:
        if variable in self.names:
            return self.names[variable]
        found = [name for symbol, name in self.names.items() if str(symbol) == str(variable)]
        if len(found) != 1:
            raise ValueError(f"'{variable}' names no single variable; the variables are "
                             + ", ".join(map(str, self.names)))
        return found[0]

    def names_in(self, variables: Any) -> list[str]:
        is_name = isinstance(variables, str) and variables in map(str, self.names)
        return super().names_in(several(variables) if is_name else variables)

    def origin_of(self, line: int) -> Origin:
        return self.lines[min(line, len(self.lines)) - 1][1]

    def reword(self, message: str) -> str:
        place = PLACE.match(message)
        return self.origin_of(int(place[2])).describe(message[place.end():]) if place else message

    def blame(self, error: ModelError) -> ModelError:
        return ModelError(self.reword(str(error)),
                          constraint=self.origin_of(error.line or 1).constraint)
