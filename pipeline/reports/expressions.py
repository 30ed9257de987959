"""Turns one expression into both a spreadsheet's formula and its value, so that they cannot differ.

Expressions are written as Python, with a spreadsheet's functions, and `a if test else b` for IF.
They are parsed, and never run. What is known to be nil or one is left out of the formula.
"""

import ast
import math
import operator
from bisect import bisect_right
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

_COMPARISON, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_OPERATORS: dict[type, tuple[str, int, Callable[[Any, Any], Any]]] = {
    ast.Eq: ("=", _COMPARISON, operator.eq),
    ast.Lt: ("<", _COMPARISON, operator.lt),
    ast.LtE: ("<=", _COMPARISON, operator.le),
    ast.Gt: (">", _COMPARISON, operator.gt),
    ast.Add: ("+", _SUM, operator.add),
    ast.Sub: ("-", _SUM, operator.sub),
    ast.Mult: ("*", _PRODUCT, operator.mul),
    ast.Div: ("/", _PRODUCT, operator.truediv),
    ast.Pow: ("^", _POWER, operator.pow),
}
# Excel and LibreOffice have all of these, and none needs to be entered as an array.
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "AND": lambda *tests: all(tests),
    "INDEX": lambda cells, place: cells[int(place) - 1],
    "INT": math.floor,
    "LOOKUP": lambda key, keys, cells: cells[bisect_right(keys, key) - 1],
    "MATCH": lambda key, keys, _ascending: bisect_right(keys, key),
    "MAX": max,
    "MIN": min,
    "MOD": operator.mod,
    "ROUND": lambda number, places: round(number, int(places)) + 0.0,
    "ROWS": len,
    "SUM": math.fsum,
    "SUMPRODUCT": lambda *ranges: math.fsum(map(math.prod, zip(*ranges, strict=True))),
}


@dataclass(frozen=True)
class Term:
    text: Callable[[int | None], str]
    """As it is written in a row, or with names for cells if there is no row."""
    value: Callable[[int], Any]
    binding: int = _ATOM
    constant: float | None = None


def constant(number: float) -> Term:
    text = f"{number:.15g}"
    return Term(lambda _: text, lambda _: number, _ATOM if number >= 0 else _SUM, number)


def parse(expression: str, refer: Callable[[ast.expr], Term]) -> Term:
    """`refer` gives the cells that a name stands for."""

    def term(node: ast.expr) -> Term:
        match node:
            case ast.Constant(value=int() | float() as number):
                return constant(number)
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]):
                return _operation(term(left), type(sign), term(right))
            case ast.IfExp(test, then, otherwise):
                if (condition := term(test)).constant is not None:
                    return term(then if condition.constant else otherwise)
                return _choice(condition, term(then), term(otherwise))
            case ast.Call(ast.Name(name), arguments) if name in _FUNCTIONS:
                return _call(name, [term(each) for each in arguments])
        return refer(node)

    return term(ast.parse(expression, mode="eval").body)


def _operation(left: Term, sign: type, right: Term) -> Term:
    symbol, binding, apply = _OPERATORS[sign]
    if (left.constant == 0 and symbol in ("*", "/")) or (right.constant == 0 and symbol == "*"):
        return constant(0)
    if (symbol, right.constant) in (("+", 0), ("-", 0), ("*", 1), ("/", 1)):
        return left
    if (symbol, left.constant) in (("+", 0), ("*", 1)):
        return right
    # A spreadsheet takes a^b^c from the left, and Python from the right.
    first = _bracketed(left, left.binding < binding or left.binding == binding == _POWER)
    second = _bracketed(right, right.binding <= binding)
    return Term(
        lambda row: first(row) + (f" {symbol} " if row is None else symbol) + second(row),
        lambda row: apply(left.value(row), right.value(row)),
        binding,
    )


def _bracketed(term: Term, is_needed: bool) -> Callable[[int | None], str]:
    return (lambda row: f"({term.text(row)})") if is_needed else term.text


def _choice(test: Term, then: Term, otherwise: Term) -> Term:
    if then.constant is not None and then.constant == otherwise.constant:
        return then
    return Term(
        _written("IF", [test, then, otherwise]),
        lambda row: (then if test.value(row) else otherwise).value(row),
    )


def _call(name: str, arguments: Sequence[Term]) -> Term:
    if name == "SUMPRODUCT" and any(each.constant == 0 for each in arguments):
        return constant(0)
    function = _FUNCTIONS[name]
    return Term(
        _written(name, arguments), lambda row: function(*[each.value(row) for each in arguments])
    )


def _written(name: str, arguments: Sequence[Term]) -> Callable[[int | None], str]:
    def text(row: int | None) -> str:
        comma = ", " if row is None else ","
        return f"{name}({comma.join([each.text(row) for each in arguments])})"

    return text
