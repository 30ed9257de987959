"""The analysis of profit, and the comparisons that are made with it."""

from pipeline.stages.analysis.comparisons import reconcile_untraced, write_benchmarks
from pipeline.stages.analysis.profit import IS_COMPLETE, analyse_profit
from pipeline.stages.engine.stage import Stage, Valuation, with_selects
from pipeline.stages.liabilities.actuals import ACTUAL_READS
from pipeline.stages.projection.group import GROUP_READS

_BUILT = (
    "analysis/actual_vs_expected",
    "analysis/profit_comparisons",
    "analysis/return_on_capital",
)


def _compare(valuation: Valuation) -> None:
    write_benchmarks(valuation)
    for table in _BUILT:
        valuation.store.build(table)
    reconcile_untraced(valuation)


_COMPARISONS = Stage(
    {
        "actual_vs_expected": "",
        "profit_benchmarks": "The budget, forecast and earlier results that are compared with.",
        "analysis_reconciliations": "Untraced profit is within the office's tolerance.",
    },
    (),
    _compare,
)
STAGES: tuple[Stage, ...] = (
    Stage(
        {
            "analysis_of_profit": "Life Act profit after tax, by fund, product group and item.",
            "claim_costs_expected": "The cost of the year's claims, and what was expected.",
            "margin_run_off": "The future profits that each group is to release in each year.",
            "profit_forecast": "The next twelve months' profit on the business in force.",
        },
        (
            *GROUP_READS,
            *ACTUAL_READS,
            "analysis/unearned_premiums",
            *("year_flows", "cash_flows", "policies", "opening_policies", "claims_reserves"),
            *("ibnr_by_origin", "reserve_cash_flows", "margin_resets", "profit_margins"),
            *("open_claim_margins", "own_credit", "liability_components", "investments"),
            *("pool_returns", "vsa", "bonuses", "participating_profit", "operating_items"),
            *("ledger_balances", "profit_allocation", "retained_profits", "movement_source"),
        ),
        analyse_profit,
        checks=lambda _: (IS_COMPLETE,),
    ),
    with_selects(_COMPARISONS, *_BUILT),
)
