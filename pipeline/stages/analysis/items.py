"""The items of the analysis, in their order, each under the source of profit that reports it."""

from dataclasses import dataclass

from pipeline.actuarial.experience import Variance
from pipeline.office.analysis_settings import ProfitSource

SOURCES: dict[str, ProfitSource] = {
    "interest_on_capital": "capital_earnings",
    "planned_margins": "planned_margins",
    "new_business_volume": "acquisition",
    "acquisition_expenses": "acquisition",
    "lapses": "discontinuance",
    "mortality": "mortality",
    "morbidity": "morbidity",
    "claim_incidence": "morbidity",
    "claim_terminations": "morbidity",
    "scheme_claims": "other",
    "profit_share": "other",
    "earlier_claims": "other",
    "open_claim_margin": "other",
    "alterations": "other",
    "investment_earnings": "investment",
    "capital_earnings_variance": "capital_earnings",
    "market_rates": "earning_rates",
    "maintenance_expenses": "maintenance",
    "one_off_expenses": "maintenance",
    "shareholders_expenses": "other",
    "tax": "tax",
    "assumption_mortality": "assumptions",
    "assumption_morbidity": "assumptions",
    "assumption_terminations": "assumptions",
    "assumption_lapses": "assumptions",
    "assumption_commission": "assumptions",
    "assumption_expenses": "assumptions",
    "assumption_other": "assumptions",
    "new_business_losses": "loss_recognition",
    "loss_recognition": "loss_recognition",
    "bonus_rate_change": "other",
    "reinsurance_impairment": "other",
    "other_reserves": "other",
    "opening_differences": "other",
    "not_analysed": "other",
    "other_revenue": "other",
    "manual_adjustments": "other",
    "untraced": "untraced",
}


@dataclass(frozen=True)
class Line:
    item: str
    variance: Variance
    is_new: bool = False
    side: str = "gross"


def planned(expected: Variance) -> Variance:
    """Expected profit is a release of margins, whatever cash and BEL it passes through."""
    return Variance(margin=expected.total, invested=expected.invested)
