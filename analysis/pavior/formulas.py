"""SymPy's expressions in the model language, with the same value wherever all their parts are real.

Only what is listed here is written, so no text of the caller's reaches the model."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import sympy
from sympy.codegen import cfunctions
from sympy.matrices.expressions.matexpr import MatrixElement

# How tightly a text holds together. An operand that is too loose gets brackets.
SUM, PRODUCT, POWER, ATOM = range(4)

Text = tuple[str, int]

# A number is written with a point if this many places suffice, as they do for any double.
MOST_PLACES = 1074

SYMBOL_TYPES = (sympy.Symbol, sympy.Indexed, MatrixElement)

FUNCTIONS = {
    **{getattr(sympy, name): name for name in """exp sin cos tan asin acos atan atan2 sinh cosh tanh
       asinh acosh atanh sinc sign floor erf erfc""".split()},
    sympy.Abs: "abs", sympy.ceiling: "ceil", sympy.Min: "min", sympy.Max: "max",
    cfunctions.log10: "log10", cfunctions.log2: "log2", cfunctions.hypot: "hypot",
    cfunctions.Sqrt: "sqrt", cfunctions.Cbrt: "cbrt"}

# Each is defined at the same real points as SymPy's function. The arguments come in brackets.
DEFINITIONS = {
    sympy.sec: "1/cos({0})", sympy.csc: "1/sin({0})", sympy.cot: "cos({0})/sin({0})",
    sympy.sech: "1/cosh({0})", sympy.csch: "1/sinh({0})", sympy.coth: "1/tanh({0})",
    sympy.asec: "acos(1/{0})", sympy.acsc: "asin(1/{0})", sympy.asech: "acosh(1/{0})",
    sympy.acsch: "asinh(1/{0})", sympy.acoth: "atanh(1/{0})",
    sympy.frac: "{0} - floor({0})", sympy.Mod: "{0} - {1}*floor({0}/{1})",
    sympy.re: "{0}", sympy.conjugate: "{0}", sympy.im: "0*{0}", sympy.UnevaluatedExpr: "{0}",
    cfunctions.exp2: "2^{0}", cfunctions.expm1: "exp({0}) - 1", cfunctions.log1p: "log(1 + {0})",
    cfunctions.fma: "{0}*{1} + {2}"}

CONSTANTS = {sympy.pi: "pi", sympy.E: "exp(1)", sympy.GoldenRatio: "((1 + sqrt(5))/2)"}

HINTS = {sympy.Piecewise: "write its cases as conditions, with & and |",
         sympy.acot: "away from 0 it is atan(1/x)",
         **dict.fromkeys([sympy.Sum, sympy.Product, sympy.Derivative, sympy.Integral],
                         "doit() may work it out")}


class Untranslatable(Exception):
    """The message says what has no equivalent."""


def refusal(thing: Any) -> Untranslatable:
    hint = HINTS.get(type(thing))
    name = type(thing).__name__ if getattr(thing, "args", ()) else thing
    return Untranslatable(f"{name} has no equivalent in a model" + (f": {hint}" if hint else ""))


def digits(whole: int) -> str:
    """Unlike str, for any length."""
    return f"{Decimal(whole):f}"


def number(value: Any) -> Text:
    """The exact value of a Rational, or of a Float, which is binary."""
    p, q = map(int, sympy.Rational(value).as_numer_denom())
    if q == 1:
        return digits(p), ATOM if p >= 0 else SUM
    if pow(10, MOST_PLACES, q):
        return f"{digits(p)}/{digits(q)}", PRODUCT if p >= 0 else SUM
    text = digits(abs(p) * 10**MOST_PLACES // q).zfill(MOST_PLACES + 1)
    text = f"{text[:-MOST_PLACES]}.{text[-MOST_PLACES:].rstrip('0')}"
    return (text, ATOM) if p > 0 else (f"-{text}", SUM)


def bracketed(text: Text, tightness: int) -> str:
    return text[0] if text[1] >= tightness else f"({text[0]})"


def with_cube_roots(factors: Sequence[Any]) -> list[Any]:
    """SymPy writes real_root(a, 3) as the two factors sign(a) and |a|^(1/3)."""
    result = list(factors)
    for sign in (factor for factor in factors if type(factor) is sympy.sign):
        size = sympy.cbrt(sympy.Abs(*sign.args, evaluate=False), evaluate=False)
        if size in result:
            result[result.index(size)] = cfunctions.Cbrt(*sign.args)
            result.remove(sign)
    return result


class Formulas:
    """`names` has the name of each variable in the model. `known` puts, in place of the variables
    in an expression, what SymPy can know of them from their domains."""

    def __init__(self, names: Mapping[Any, str], known: Callable[[Any], Any]) -> None:
        self.names, self.known = names, known

    def __call__(self, e: Any, tightness: int = SUM) -> str:
        return bracketed(self.text(e), tightness)

    def text(self, e: Any) -> Text:
        kind = type(e)
        if e in self.names:
            return self.names[e], ATOM
        if isinstance(e, (sympy.Rational, sympy.Float)):
            return number(e)
        if e in CONSTANTS:
            return CONSTANTS[e], ATOM
        if kind is sympy.Add:
            return self.sum(e.args)
        if kind is sympy.Mul:
            return self.product(with_cube_roots(e.args))
        if kind is sympy.Pow:
            return self.power(*e.args)
        if kind in FUNCTIONS:
            return f"{FUNCTIONS[kind]}({', '.join(map(self, e.args))})", ATOM
        if kind in DEFINITIONS:
            return DEFINITIONS[kind].format(*(self(a, ATOM) for a in e.args)), SUM
        if kind is sympy.log:  # a second argument is the base
            logarithms = [f"log({self(a)})" for a in e.args]
            return "/".join(logarithms), PRODUCT if logarithms[1:] else ATOM
        if kind is sympy.Heaviside:  # the second argument is the value at 0
            sign = sympy.sign(e.args[0], evaluate=False)
            at_zero = e.args[1] if len(e.args) > 1 else sympy.S.Half
            return self.text((1 + sign) / 2 + (at_zero - sympy.S.Half) * (1 - sign**2))
        # SymPy's real_root asks first whether its argument is real.
        if kind is sympy.Piecewise and self.is_real_test(e.args[0].cond):
            return self.text(e.args[0].expr)
        if isinstance(e, SYMBOL_TYPES):
            twin = any(str(variable) == str(e) for variable in self.names)
            raise Untranslatable(f"{e} has no domain" + twin * (
                "; another symbol of that name has one, but their assumptions differ"))
        raise refusal(e)

    def is_real_test(self, condition: Any) -> bool:
        """Whether it is im(e) = 0, and holds because the variables are real."""
        return bool(isinstance(condition, sympy.Eq) and condition.has(sympy.im)
                    and self.known(condition) is sympy.true)

    def sum(self, terms: tuple[Any, ...]) -> Text:
        """A term that starts with a minus is added by leaving out the plus."""
        texts = [self(term) for term in terms]
        return texts[0] + "".join(f" - {text[1:]}" if text[0] == "-" else f" + {text}"
                                  for text in texts[1:]), SUM

    def product(self, factors: Sequence[Any]) -> Text:
        above, below, negative = [], [], False
        for factor in factors:
            if isinstance(factor, (sympy.Rational, sympy.Float)) and factor < 0:
                factor, negative = -factor, not negative
            if type(factor) is sympy.Pow and factor.exp.is_Number and factor.exp.is_negative:
                below.append(bracketed(self.power(factor.base, -factor.exp), POWER))
            elif factor is not sympy.S.One:
                above.append(self(factor, POWER))
        text = "/".join(["*".join(above) or "1", *below])
        return (f"-{text}", SUM) if negative else (text, PRODUCT)

    def power(self, base: Any, exponent: Any) -> Text:
        """With a constant exponent that is no integer, SymPy's power of a negative number is not
        real, and the model's is undefined. With a variable one, SymPy's is real at some bases that
        are not positive, where the model's never is; so the base must be known to be positive."""
        operand, value = self.text(base), self(exponent, ATOM)
        if not exponent.is_number and not self.known(base).is_positive:
            raise Untranslatable(
                f"the power {sympy.Pow(base, exponent, evaluate=False)} has a variable exponent, "
                "and a base that may not be positive. Narrow the domains, or write "
                f"exp(({exponent})*log({base})) to take positive bases only")
        if base.is_number and base.is_negative and not sympy.Pow(base, exponent).is_real:
            raise Untranslatable(f"({base})**({exponent}) is not real; real_root gives a real root")
        if exponent.is_Number and exponent.is_negative:
            return f"1/{bracketed(self.power(base, -exponent), POWER)}", PRODUCT
        if value == "1":
            return operand
        if value == "0.5":
            return f"sqrt({operand[0]})", ATOM
        return f"{bracketed(operand, ATOM)}^{value}", POWER
