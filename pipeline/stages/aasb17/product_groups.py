"""Measures a product group, whose portfolios share its ledger, reserves and underlying items."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from pipeline.actuarial.aasb17.movements import Incurred, Movement
from pipeline.actuarial.aasb17.periods import Period, variable_fee
from pipeline.actuarial.projection.streams import Flow
from pipeline.office.aasb17_settings import SIDES, Aasb17Settings, Side
from pipeline.stages.aasb17.brought_forward import BroughtForward
from pipeline.stages.aasb17.cash import actual_cash
from pipeline.stages.aasb17.claims import Reserves
from pipeline.stages.aasb17.grouping import Grouping
from pipeline.stages.aasb17.measurement import Measurement
from pipeline.stages.aasb17.portfolio import Portfolio
from pipeline.stages.aasb17.underlying_items import discretion, underlying_return
from pipeline.stages.engine.stage import Valuation


@dataclass(frozen=True)
class Result:
    measurement: Measurement
    contract_group: str | None
    """None for the portfolio's incurred claims."""
    side: Side
    movement: Movement
    period: Period | None = None


@dataclass(frozen=True)
class ProductGroup:
    measurements: Sequence[Measurement]

    @classmethod
    def each(
        cls, valuation: Valuation, chosen: Aasb17Settings, brought: BroughtForward
    ) -> Iterator["ProductGroup"]:
        portfolios = sorted(Portfolio.each(valuation, chosen), key=lambda p: p.group.name)
        for _, fellows in groupby(portfolios, key=lambda p: p.group.name):
            yield cls([Measurement(p, Grouping(p, brought), brought) for p in fellows])

    @property
    def portfolios(self) -> list[Portfolio]:
        return [each.portfolio for each in self.measurements]

    @cached_property
    def reserves(self) -> dict[tuple[str, Side], Reserves]:
        """Claims not yet reported are shared as the next year's expected claims are."""
        reserves = {}
        for side in SIDES:
            flow: Flow = "claims" if side == "gross" else "reinsurance_recoveries"
            weights = [
                sum(
                    float(flows.vector(flow)[:, :12].sum())
                    for flows in (*p.projected.closing.values(), *p.projected.renewals.values())
                )
                for p in self.portfolios
            ]
            weights = weights if any(weights) else [1.0] * len(weights)
            for portfolio, weight in zip(self.portfolios, weights, strict=True):
                reserves[portfolio.name, side] = Reserves(portfolio, side, weight / sum(weights))
        return reserves

    def roll_forward(self) -> Iterator[Result]:
        cash = actual_cash([(each.portfolio, each.grouping) for each in self.measurements])
        is_variable = self.portfolios[0].settings.model == "variable_fee"
        extras = discretion(self.measurements) if is_variable else {}
        periods = {
            name: each.period(name, "gross", cash[name, "gross"], extras.get(name, 0.0))
            for each in self.measurements
            if each.portfolio.settings.model != "premium_allocation"
            for name in each.grouping.groups
        }
        if is_variable and periods:
            earned = underlying_return(self.portfolios[0], periods.values())
            periods = dict(zip(periods, variable_fee([*periods.values()], earned), strict=True))
        for each in self.measurements:
            if each.portfolio.settings.model == "premium_allocation":
                for (name, side), movement in each.allocated(cash).items():
                    yield Result(each, name, side, movement)
            else:
                for (name, side), (movement, period) in each.measured(periods, cash).items():
                    yield Result(each, name, side, movement, period)
            for side in SIDES:
                opening = each.brought.balance(Incurred, each.portfolio.name, None, side)
                movement = self.reserves[each.portfolio.name, side].movement(opening)
                yield Result(each, None, side, movement)
