"""Sensitivities, risk margins, and market and embedded value.

They are one stage because they share the policies and their stressed projections.
"""

from pipeline.office.folder import Office
from pipeline.office.risk_settings import risk_file
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.stages.projection.group import GROUP_READS
from pipeline.stages.risk.adjustment import write_adjustments
from pipeline.stages.risk.embedded import write_embedded_value
from pipeline.stages.risk.margins import write_margins
from pipeline.stages.risk.market import write_market_values
from pipeline.stages.risk.measures import write_measures
from pipeline.stages.risk.sensitivities import write_sensitivities
from pipeline.stages.risk.study import Study


def measure_risk(valuation: Valuation) -> None:
    study = Study(valuation)
    write_adjustments(study)
    write_sensitivities(study)
    write_margins(study)
    write_market_values(study)
    write_embedded_value(study)
    write_measures(study)


def _has_settings(office: Office) -> bool:
    return risk_file(office).exists()


STAGES: tuple[Stage, ...] = (
    Stage(
        {
            "risk_adjustments": "The AASB 17 risk adjustment, with its confidence level.",
            "risk_adjustment_run_off": "The risk adjustment expected at each future month.",
            "sensitivities": "What each overlay does to the BEL, the liability and profit.",
            "risk_margins": "Each group's margin by cost of capital and by quantile.",
            "risk_margin_totals": "The office's risk margins, and the confidence that they give.",
            "quantile_components": "The quantile margin for each source of risk on its own.",
            "capital_projection": "Economic and statutory capital by year; not LPS 110 capital.",
            "profit_emergence": "Profit by year under exit value, beside Margin on Services.",
            "market_values": "The market value of each liability, beside Margin on Services.",
            "market_value_components": "Each cash flow component, at its own discount rate.",
            "market_reserves": "Fluctuation and mismatch reserves, and their geared return.",
            "in_force_values": "Each group's value of in-force, capital and new business.",
            "net_asset_adjustments": "The office's adjustments of net assets to market value.",
            "embedded_value": "Each fund's embedded value, and the value of its new business.",
            "risk_measures": "Which risk measures ran, and which groups they leave out.",
        },
        (
            *GROUP_READS,
            *("model_points", "cash_flows", "scheme_years", "funds"),
            *("claims", "claim_costs", "claims_reserves", "reserve_cash_flows", "ibnr_totals"),
            *("liability_components", "margin_resets", "profit_margins", "vsa", "bonuses"),
            *("ledger_balances", "fund_balances", "retained_profits"),
        ),
        measure_risk,
        _has_settings,
    ),
)
