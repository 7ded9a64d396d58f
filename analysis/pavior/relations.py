"""SymPy's conditions in the model language.

The model's `<` and `not` give closures, and SymPy's do not. So negations are moved down to the
relations here, and a strict one is written with `sign`, which tells equal sides from others."""

from __future__ import annotations

import numbers
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from .formulas import PRODUCT, Formulas, Untranslatable, refusal
from .sources import several

ALWAYS, NEVER = "0 <= 1", "1 <= 0"


class AtLeast(Boolean):  # type: ignore[misc]
    """Its arguments are a count and conditions. One that is given twice counts twice."""

    is_Boolean = True

    def __new__(cls, count: Any, *conditions: Any) -> AtLeast:
        if not isinstance(count, numbers.Integral) or count < 0:
            raise ValueError(f"atleast counts with a whole number from 0 on, not {count!r}")
        if len(conditions) == 1 and not isinstance(conditions[0], (sympy.Basic, bool)):
            conditions = tuple(several(conditions[0]))
        made: AtLeast = super().__new__(cls, sympy.Integer(count), *map(condition_of, conditions))
        return made


def condition_of(given: Any) -> Any:
    """As in SymPy's solvers, an expression means that it is 0. No string is ever parsed."""
    if isinstance(given, bool):
        raise Untranslatable(f"it is Python's {given}: == and != compare at once, so write "
                             "Eq(a, b) or Ne(a, b)")
    if isinstance(given, sympy.MatrixBase):
        return sympy.And(*map(condition_of, given))
    if isinstance(given, sympy.Poly):
        given = given.as_expr()
    if isinstance(given, sympy.Expr):
        return sympy.Eq(given, 0, evaluate=False)
    if not isinstance(given, Boolean):
        raise Untranslatable(f"it is a {type(given).__name__}, and no relation of SymPy's")
    return given


def simpler(c: Any) -> Any:
    """The other connectives by And, Or and Not, and an equation of matrices entry by entry."""
    if isinstance(c, sympy.Implies):
        return ~c.args[0] | c.args[1]
    if isinstance(c, sympy.ITE):
        return c.args[0] & c.args[1] | ~c.args[0] & c.args[2]
    if isinstance(c, sympy.Equivalent):
        return sympy.And(*c.args) | sympy.And(*(~a for a in c.args))
    if isinstance(c, sympy.Xor):
        first, rest = c.args[0], sympy.Xor(*c.args[1:])
        return first & ~rest | ~first & rest
    if isinstance(c, sympy.Contains) and isinstance(c.args[1], (sympy.Interval, sympy.Union)):
        return c.args[1].as_relational(c.args[0])
    if isinstance(c, (sympy.Eq, sympy.Ne)) and all(side.is_Matrix for side in c.args):
        left, right = (sympy.Matrix(side) for side in c.args)
        if left.shape != right.shape:
            raise Untranslatable(f"its sides have the shapes {left.shape} and {right.shape}")
        equal = sympy.And(*(sympy.Eq(a, b, evaluate=False) for a, b in zip(left, right)))
        return equal if isinstance(c, sympy.Eq) else ~equal
    return c


def joined(texts: list[str], word: str) -> str:
    return texts[0] if len(texts) == 1 else "(" + f" {word} ".join(texts) + ")"


def relation(c: Any, negated: bool, formula: Formulas) -> list[str]:
    opposite = {"==": "!=", "!=": "==", "<=": ">", ">": "<=", ">=": "<", "<": ">="}
    operator = opposite[c.rel_op] if negated else c.rel_op
    left, right = formula(c.lhs), formula(c.rhs)
    if operator in ("==", "<=", ">="):
        return [f"{left} {operator} {right}"]
    sign = f"sign({left})" if right == "0" else f"sign({left} - {formula(c.rhs, PRODUCT)})"
    if operator == "!=":
        return [f"abs({sign}) >= 1"]
    # The second alone says it all; the first is what contracts well.
    return [f"{left} {operator}= {right}", f"{sign} >= 1" if operator == ">" else f"{sign} <= -1"]


def constraints(condition: Any, formula: Formulas, negated: bool = False) -> list[str]:
    """Those that all hold exactly where the condition does, or its negation."""
    c = simpler(condition)

    def branches(conditions: tuple[Any, ...]) -> list[str]:
        return [joined(constraints(a, formula, negated) or [ALWAYS], "and") for a in conditions]

    if c is sympy.true or c is sympy.false:
        return [] if bool(c) != negated else [NEVER]
    if isinstance(c, sympy.Not):
        return constraints(c.args[0], formula, not negated)
    if isinstance(c, sympy.Or if negated else sympy.And):
        return [text for a in c.args for text in constraints(a, formula, negated)]
    if isinstance(c, (sympy.And, sympy.Or)):
        return [joined(branches(c.args), "or")]
    if isinstance(c, AtLeast):
        texts = branches(c.args[1:])
        # Fewer than k of n hold where at least n - k + 1 fail.
        count = len(texts) - int(c.args[0]) + 1 if negated else int(c.args[0])
        if not 0 < count <= len(texts):
            return [] if count <= 0 else [NEVER]
        return [f"atleast({count}, {', '.join(texts)})"]
    if isinstance(c, sympy.Rel):
        return relation(c, negated, formula)
    if isinstance(c, sympy.Symbol):
        raise Untranslatable(f"{c} is used as a truth value")
    raise refusal(c)
