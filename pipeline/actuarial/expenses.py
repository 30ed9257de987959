"""Allocation of expenses to funds, product groups and categories, exact to the cent."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from pipeline.actuarial.apportionment import apportion
from pipeline.errors import InputError, suggest
from pipeline.strict import SettingError, Settings, Share

Category = Literal["acquisition", "maintenance", "investment", "one_off"]
DIRECT = "direct"
"""Shown as the driver of an amount that has only one place to go."""


class CostCentre(Settings):
    split: dict[Category, Share]
    """Each category's share of the cost. The shares add up to 1."""
    attributable: bool
    """Whether it is directly attributable to insurance contracts (AASB 17)."""
    drivers: dict[Category, str] = Field(default_factory=dict)
    """A computed driver or a set of the office's weights, for each category that is shared."""
    fallback_driver: str | None = None
    """Used where a driver totals zero, as new business may early in a year."""
    funds: tuple[str, ...] = ()
    """The funds that share the cost. Give this or `product_groups`; by default all share it."""
    product_groups: tuple[str, ...] = ()
    """The product groups that share the cost."""

    @model_validator(mode="after")
    def _splits_everything(self) -> Self:
        if abs(sum(self.split.values()) - 1) > 1e-9:
            problem = "the shares in the split must add up to 1"
            remedy = f"Change them: they add up to {sum(self.split.values()):.10g}."
            raise SettingError(problem, remedy, at=["split"])
        if self.funds and self.product_groups:
            problem = "a cost is shared by either funds or product_groups"
            remedy = "Remove one of them."
            raise SettingError(problem, remedy, at=["funds"])
        return self


@dataclass(frozen=True)
class Cost:
    """A cost centre's actual or budgeted amount. What it names overrides the centre's rule."""

    source: str
    cost_centre: str
    fund: str | None
    product_group: str | None
    category: Category | None
    amount: Decimal
    file: str
    line: int

    def error(self, problem: str, remedy: str) -> InputError:
        return InputError(self.file, f"line {self.line}", problem, remedy)


@dataclass(frozen=True)
class Recipient:
    """A product group, or else a shareholders' fund."""

    fund: str
    class_: str | None = None
    product_group: str | None = None


@dataclass(frozen=True)
class AllocatedCost:
    source: str
    cost_centre: str
    recipient: Recipient
    category: Category
    is_attributable: bool
    driver: str
    amount: Decimal


@dataclass(frozen=True)
class AllocationBasis:
    centres: Mapping[str, CostCentre]
    drivers: Mapping[str, Mapping[str, Decimal | float]]
    """Each one's weights, by product group or shareholders' fund."""
    recipients: Sequence[Recipient]
    funds: Collection[str]


def allocate(costs: Iterable[Cost], basis: AllocationBasis) -> list[AllocatedCost]:
    """Split each cost into categories, and share each category out by its driver."""
    totals: dict[AllocatedCost, Decimal] = defaultdict(Decimal)
    for cost in costs:
        for part in _parts(cost, basis):
            totals[replace(part, amount=Decimal(0))] += part.amount
    return [replace(heading, amount=amount) for heading, amount in totals.items() if amount]


def _parts(cost: Cost, basis: AllocationBasis) -> Iterator[AllocatedCost]:
    centre = _centre(cost, basis.centres)
    recipients = _recipients(cost, centre, basis)
    split = {cost.category: 1.0} if cost.category else centre.split
    categories = [category for category in get_args(Category) if split.get(category)]
    amounts = apportion(cost.amount, [split[category] for category in categories])
    for category, amount in zip(categories, amounts, strict=True):
        if not amount:
            continue
        driver, weights = _weights(cost, category, recipients, basis)
        for recipient, part in zip(recipients, apportion(amount, weights), strict=True):
            is_attributable = centre.attributable and recipient.product_group is not None
            yield AllocatedCost(
                cost.source, cost.cost_centre, recipient, category, is_attributable, driver, part
            )


def _centre(cost: Cost, centres: Mapping[str, CostCentre]) -> CostCentre:
    code = cost.cost_centre
    alike = [name for name in centres if name.casefold() == code.casefold()]
    if code not in centres and len(alike) != 1:
        raise cost.error(f"expenses.yaml has no cost centre '{code}'", suggest(code, centres))
    return centres[code if code in centres else alike[0]]


def _recipients(cost: Cost, centre: CostCentre, basis: AllocationBasis) -> list[Recipient]:
    """Those that the cost allows, narrowed by the centre's rule unless that would leave none."""
    fund, group = cost.fund, cost.product_group
    groups = [one.product_group for one in basis.recipients if one.product_group]
    for name, known, what in ((fund, basis.funds, "fund"), (group, groups, "product group")):
        if name is not None and name not in known:
            raise cost.error(f"office.yaml has no {what} '{name}'", suggest(name, known))
    in_fund = [one for one in basis.recipients if fund in (None, one.fund)]
    allowed = [one for one in in_fund if group in (None, one.product_group)]
    if not allowed:
        problem = f"fund {fund} has no product group" + (f" '{group}'" if group else "")
        raise cost.error(problem, "Correct the fund or the product group.")
    if centre.funds:
        return [one for one in allowed if one.fund in centre.funds] or allowed
    return [one for one in allowed if one.product_group in centre.product_groups] or allowed


def _weights(
    cost: Cost, category: Category, among: list[Recipient], basis: AllocationBasis
) -> tuple[str, list[Decimal | float]]:
    """The category's driver and its weights, or the fallback's if those total zero."""
    if len(among) == 1:
        return DIRECT, [1.0]
    names = [recipient.product_group or recipient.fund for recipient in among]
    centre = _centre(cost, basis.centres)
    driver = centre.drivers.get(category)
    if driver is None:
        problem = f"there is no driver to share its {category} costs among"
        remedy = "Add one under drivers."
    else:
        for choice in filter(None, (driver, centre.fallback_driver)):
            weights = [basis.drivers[choice].get(name, 0.0) for name in names]
            if any(weights):
                return choice, weights
        problem = f"its {category} driver, {driver}, totals zero over"
        remedy = "Choose another driver, or add a fallback_driver."
    problem += f" {', '.join(names)} (for {cost.file}, line {cost.line})"
    raise SettingError(problem, remedy, ["cost_centres", cost.cost_centre, "drivers", category])
