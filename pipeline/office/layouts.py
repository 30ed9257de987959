"""Statement layouts: the items that each line adds up, and what an office may change in them."""

from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from pydantic import Field

from pipeline.errors import suggest
from pipeline.office.settings import Regime
from pipeline.office.yaml_files import Faults
from pipeline.strict import Settings

Weights = dict[str, int]
"""How many times a line counts each item, debits positive."""

KEY_LINES = {
    "total_assets": "balance_sheet",
    "total_liabilities": "balance_sheet",
    "total_equity": "balance_sheet",
    "profit_after_tax": "income_statement",
}
"""Every regime has these, each in just this statement."""


class Line(Settings):
    label: str
    """The words shown."""
    items: tuple[str, ...] = ()
    """The items that the line adds up, as the standard layouts name them."""
    credit: bool = False
    """Whether credit items count as positive."""
    lines: tuple[str, ...] = ()
    """Lines to add: those above, in this statement or else in the last earlier one."""
    less: tuple[str, ...] = ()
    """Lines to subtract, found likewise."""


class Statement(Settings):
    title: str
    """The statement's heading."""
    period: Literal["balance", "flow"] = "flow"
    """Whether it shows balances at the date, or flows for the year to date."""
    by: tuple[str, ...] = ()
    """What it is also split by, such as `class`, `apra_group` or `product_group`."""
    lines: dict[str, Line] = Field(min_length=1)
    """Its lines in order, each under a name of your own."""

    @property
    def items(self) -> Counter[str]:
        return Counter(item for line in self.lines.values() for item in line.items)

    def with_item(self, item: str, beside: str) -> "Statement":
        """With `item` on the line that takes `beside`, unless a line has it already."""
        lines = {
            key: line.model_copy(update={"items": (*line.items, item)})
            for key, line in self.lines.items()
            if beside in line.items and item not in self.items
        }
        return self.model_copy(update={"lines": self.lines | lines})


Layouts = dict[Regime, dict[str, Statement]]
"""An office's own statements, by regime and name."""


@dataclass(frozen=True)
class Layout:
    """One regime's statements, in order."""

    statements: Mapping[str, Statement]

    @property
    def items(self) -> set[str]:
        return {item for statement in self.statements.values() for item in statement.items}

    @cached_property
    def weights(self) -> dict[str, dict[str, Weights]]:
        """Each line in terms of items alone, by statement and line."""
        above: dict[str, Weights] = {}
        found: dict[str, dict[str, Weights]] = {name: {} for name in self.statements}
        for name, statement in self.statements.items():
            for key, line in statement.lines.items():
                above[key] = found[name][key] = _combine(
                    *((-1 if line.credit else 1, {item: 1}) for item in line.items),
                    *((1, above[other]) for other in line.lines),
                    *((-1, above[other]) for other in line.less),
                )
        return found

    @cached_property
    def sums(self) -> dict[int, list[int]]:
        """The lines that each line adds up, all by position from 1. One subtracted is negative.

        A line that also has items of its own is left out.
        """
        above: dict[str, int] = {}
        found = {}
        lines = (each for statement in self.statements.values() for each in statement.lines.items())
        for position, (key, line) in enumerate(lines, start=1):
            if (line.lines or line.less) and not line.items:
                added = [above[other] for other in line.lines]
                found[position] = added + [-above[other] for other in line.less]
            above[key] = position
        return found

    def faults(self, items: Collection[str]) -> Faults:
        """Names that refer to nothing, and key lines that are missing or out of place."""
        above: set[str] = set()
        for name, statement in self.statements.items():
            for key, line in statement.lines.items():
                keys = [name, "lines", key]
                for item in line.items:
                    if item not in items:
                        problem = f"there is no item '{item}'"
                        yield [*keys, "items", item], problem, suggest(item, items)
                for other in (*line.lines, *line.less):
                    if other not in above:
                        at = [*keys, "lines" if other in line.lines else "less", other]
                        yield at, f"there is no line '{other}' above", suggest(other, above)
                if KEY_LINES.get(key, name) != name:
                    yield keys, f"this name is kept for {KEY_LINES[key]}", "Rename the line."
                above.add(key)
        for key, name in KEY_LINES.items():
            if name not in self.statements or key not in self.statements[name].lines:
                yield [name], f"{name} has no line {key}", "Add it."

    def departures(self, standard: "Layout") -> Faults:
        """An office may regroup and relabel, but not lose an item or change a result."""
        for name, original in standard.statements.items():
            own = self.statements[name]
            for item in sorted(original.items - own.items):
                yield [name], f"no line takes the item '{item}'", "Add it to a line."
            for item in sorted(own.items - original.items):
                if item in original.items:
                    yield [name], f"the item '{item}' is counted twice", "Keep one of them."
            if own.period != original.period:
                remedy = f"Set `period: {original.period}`."
                yield [name, "period"], "its period has changed", remedy
            for result in _results(name, original):
                if missing := [key for key in result if key not in own.lines]:
                    yield [name], f"it has no line {missing[0]}", "Add it."
                    continue
                gap = _combine(
                    *((sign, self.weights[name][key]) for key, sign in result.items()),
                    *((-sign, standard.weights[name][key]) for key, sign in result.items()),
                )
                if gap:
                    problem = f"{' less '.join(result)} miscounts {', '.join(sorted(gap))}"
                    remedy = "See that each line is in one total, and check its `credit`."
                    yield [name, "lines", next(iter(result))], problem, remedy


def _results(name: str, statement: Statement) -> list[Weights]:
    """The sums of lines that a statement exists to give. An item may change sides."""
    if name == "balance_sheet":
        return [{"total_assets": 1, "total_liabilities": -1}, {"total_equity": 1}]
    used = {other for line in statement.lines.values() for other in (*line.lines, *line.less)}
    return [
        {key: 1}
        for key, line in statement.lines.items()
        if key in KEY_LINES or (line.lines and key not in used)
    ]


def _combine(*terms: tuple[int, Weights]) -> Weights:
    total: Counter[str] = Counter()
    for sign, weights in terms:
        total.update({item: sign * weight for item, weight in weights.items()})
    return {item: weight for item, weight in total.items() if weight}
