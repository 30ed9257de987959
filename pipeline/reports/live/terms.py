"""Arithmetic that gives a formula and its value together, so that the two cannot differ.

A term is built only from numbers and cells' addresses, so no user's text can get into one.
"""

import operator
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from typing import Any, TypeAlias

import numpy as np

_COMPARISON, _SUM, _PRODUCT, _POWER, _WHOLE = range(5)
Operand: TypeAlias = "Term | float"


@dataclass(frozen=True, eq=False)
class Term:
    text: str
    value: Any
    """An array for a range of cells, and None for an empty cell."""
    binding: int = _WHOLE
    """How tightly its outermost operator binds."""

    def within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def __add__(self, other: Operand) -> "Term":
        return _joined(self, "+", other)

    def __radd__(self, other: float) -> "Term":
        return _joined(other, "+", self)

    def __sub__(self, other: Operand) -> "Term":
        return _joined(self, "-", other)

    def __rsub__(self, other: float) -> "Term":
        return _joined(other, "-", self)

    def __mul__(self, other: Operand) -> "Term":
        return _joined(self, "*", other)

    def __truediv__(self, other: Operand) -> "Term":
        return _joined(self, "/", other)

    def __rtruediv__(self, other: float) -> "Term":
        return _joined(other, "/", self)

    def __pow__(self, other: Operand) -> "Term":
        return _joined(self, "^", other)

    def __gt__(self, other: Operand) -> "Term":
        return _joined(self, ">", other)

    def __neg__(self) -> "Term":
        return Term(f"-{self.within(_WHOLE)}", -self.value, _SUM)


def _divided(above: Any, below: Any) -> Any:
    """Both branches of a `when` are worked, and the one not taken may divide by nil."""
    return above / below if below else float("nan")


_OPERATORS: dict[str, tuple[int, Callable[[Any, Any], Any]]] = {
    ">": (_COMPARISON, operator.gt),
    "+": (_SUM, operator.add),
    "-": (_SUM, operator.sub),
    "*": (_PRODUCT, operator.mul),
    "/": (_PRODUCT, _divided),
    "^": (_POWER, operator.pow),
}
NONE = Term('"none"', "none")


def term(operand: Operand) -> Term:
    return operand if isinstance(operand, Term) else Term(f"{operand:g}", float(operand))


def _joined(left: Operand, sign: str, right: Operand) -> Term:
    (binding, work), left, right = _OPERATORS[sign], term(left), term(right)
    text = f"{left.within(binding)}{sign}{right.within(binding + 1)}"
    return Term(text, work(left.value, right.value), binding)


def _called(name: str, work: Callable[..., Any], *operands: Operand) -> Term:
    terms = [term(each) for each in operands]
    text = f"{name}({','.join(each.text for each in terms)})"
    return Term(text, work(*(each.value for each in terms)))


def added(terms: Iterable[Term]) -> Term:
    listed = list(terms)
    return reduce(operator.add, listed) if listed else term(0)


def greatest(*operands: Operand) -> Term:
    return _called("MAX", lambda *values: max(values), *operands)


def least(*operands: Operand) -> Term:
    return _called("MIN", lambda *values: min(values), *operands)


def when(condition: Term, then: Operand, otherwise: Operand) -> Term:
    return _called("IF", lambda holds, a, b: a if holds else b, condition, then, otherwise)


def is_given(cell: Term) -> Term:
    return _called("ISNUMBER", lambda value: value is not None, cell)


def rounded(amount: Term, places: int = 2) -> Term:
    return _called("ROUND", lambda value, _: round(value, places) + 0.0, amount, places)


def total(cells: Term) -> Term:
    return _called("SUM", np.sum, cells)


def sum_of_products(*ranges: Term) -> Term:
    return _called("SUMPRODUCT", lambda *values: reduce(operator.mul, values).sum(), *ranges)


def count_not_nil(cells: Term) -> Term:
    text = f'COUNTIF({cells.text},">0")+COUNTIF({cells.text},"<0")'
    return Term(text, np.count_nonzero(cells.value), _SUM)
