"""Tests a trial balance's subtotals against the accounts above them."""

from dataclasses import dataclass, field
from decimal import Decimal

NIL = Decimal(0)


@dataclass(frozen=True)
class Control:
    line: int
    measure: str
    total: Decimal
    rows_total: Decimal


@dataclass
class Subtotals:
    """Sections nest, and the file does not say how.

    So a subtotal may be of the accounts since any heading, any earlier subtotal, or the top.
    """

    controls: list[Control] = field(default_factory=list)
    _debits: Decimal = NIL
    _credits: Decimal = NIL
    _starts: dict[tuple[Decimal, Decimal], None] = field(default_factory=lambda: {(NIL, NIL): None})

    def add(self, debit: Decimal, credit: Decimal) -> None:
        self._debits += debit
        self._credits += credit

    def start_section(self) -> None:
        self._starts[self._debits, self._credits] = None

    def test(self, line: int, label: str, debit: Decimal, credit: Decimal) -> None:
        """One figure is a net amount, which packages show with either sign, or a side's total."""
        runs = [(self._debits - dr, self._credits - cr) for dr, cr in reversed(self._starts)]
        if debit and credit:
            debits, credits = min(runs, key=lambda run: abs(run[0] - debit) + abs(run[1] - credit))
            self.controls.append(Control(line, f"{label}, debits", debit, debits))
            self.controls.append(Control(line, f"{label}, credits", credit, credits))
        else:
            stated = abs(debit - credit)
            sums = [abs(debits - credits) for debits, credits in runs if debits or credits]
            sums += [debits for debits, credits in runs if debits == credits and stated]
            # A section with no accounts adds up to nil.
            sums += [NIL] if not stated and (not sums or runs[0] == (NIL, NIL)) else []
            nearest = min(sums or [NIL], key=lambda total: abs(total - stated))
            self.controls.append(Control(line, label, stated, nearest))
        self.start_section()
