"""One valuation's risk calculations. Each is made when it is first needed, and once."""

from dataclasses import dataclass
from functools import cached_property

from pipeline.actuarial.risk.settings import RiskSettings
from pipeline.office.risk_settings import read_risk_settings
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.risk.capital import Capital
from pipeline.stages.risk.exposures import Exposures
from pipeline.stages.risk.quantile import Sources, Unit, units_of
from pipeline.stages.risk.subject import Scope, Subject


@dataclass(frozen=True)
class Study:
    valuation: Valuation

    @cached_property
    def risk(self) -> RiskSettings:
        return read_risk_settings(self.valuation.office)

    def is_due(self, measure: str) -> bool:
        settings = getattr(self.risk, measure)
        year_end_month = self.valuation.office.settings.year_end_month
        return bool(settings and settings.is_due(self.valuation.date, year_end_month))

    @cached_property
    def subjects(self) -> list[Subject]:
        return Subject.each(self.valuation, self.risk)

    @cached_property
    def exposures(self) -> dict[str, Exposures]:
        return {
            each.subject.name: each for each in Exposures.each(self.subjects, self.risk.quantile)
        }

    @cached_property
    def capital(self) -> dict[str, Capital]:
        """Empty if the office defines no capital."""
        settings = self.risk.cost_of_capital
        return {each.name: Capital(each, settings) for each in self.subjects} if settings else {}

    @cached_property
    def _sources(self) -> list[Sources]:
        settings = self.risk.quantile
        return [Sources(each, settings) for each in self.exposures.values()] if settings else []

    def units(self, scope: Scope) -> list[Unit]:
        """Empty if the office defines no quantile margin."""
        return units_of(self._sources, self.risk.quantile, scope) if self.risk.quantile else []
