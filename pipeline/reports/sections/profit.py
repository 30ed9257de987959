"""Where the profit came from, and how it compares."""

from pipeline.reports import charts
from pipeline.reports.exhibits import Exhibit, Section

SOURCES = {
    "planned_margins": "Planned profit margins",
    "capital_earnings": "Earnings on capital",
    "acquisition": "Acquisition costs",
    "maintenance": "Maintenance costs",
    "mortality": "Deaths",
    "morbidity": "Disability and trauma",
    "discontinuance": "Lapses and surrenders",
    "investment": "Investment earnings",
    "earning_rates": "Changed interest rates",
    "assumptions": "Changed assumptions",
    "loss_recognition": "Losses recognised or reversed",
    "tax": "Tax",
    "other": "Other",
    "untraced": "Untraced",
}
_ORDER = f"coalesce(list_position({list(SOURCES)}, source), 99)"
_NAME = f"coalesce({list(SOURCES.values())}[{_ORDER}], source)"
_SOURCE = f"coalesce({_NAME}, 'Operating profit after tax') as source"

BY_SOURCE = f"""
    select {_SOURCE}, sum(amount) as amount, grouping(source) = 1 as is_total
    from analysis_of_profit as analysis group by rollup (analysis.source)
    order by is_total, min({_ORDER})
"""

WATERFALL = Exhibit(
    "From planned margins to operating profit",
    BY_SOURCE,
    "Life Act operating profit after tax, which includes participating policy owners' share.",
    chart=charts.waterfall,
)

_EVENTS = {
    "mortality": "Deaths",
    "morbidity": "TPD and trauma",
    "claim_incidence": "New income claims",
    "claim_terminations": "Income claims already in payment",
    "scheme_claims": "Group schemes",
    "lapses": "Lapses and surrenders",
}
_BY_GROUP = (
    *("planned_margins", "earnings_on_capital", "claims", "lapses", "expenses", "markets"),
    *("all_else", "untraced"),
)
_IN_PART_OF_A_YEAR = "(select months_elapsed < 12 from valuation_dates)"


def _experience(measure: str) -> str:
    return f"""with totals as (
            select decrement, list_position({list(_EVENTS)}, decrement) as place,
                sum(actual order by product_group) as actual,
                sum(expected order by product_group) as expected
            from actual_vs_expected where measure = '{measure}' group by decrement
        )
        select coalesce({list(_EVENTS.values())}[place], decrement) as item, actual, expected,
            actual / nullif(expected, 0) as ratio from totals order by place"""


SECTION = Section(
    "Profit",
    "If everything went as assumed, profit would be the planned margins and the earnings on "
    "capital. Every other item is a difference from the assumptions. All are after tax.",
    Exhibit(
        "Profit by product group",
        """select if(grouping(product_group) = 1, 'Total',
                coalesce(product_group, 'Not in a group')) as product_group,
            sum(amount) filter (source = 'planned_margins') as planned_margins,
            sum(amount) filter (source = 'capital_earnings') as earnings_on_capital,
            sum(amount) filter (source in ('mortality', 'morbidity')) as claims,
            sum(amount) filter (source = 'discontinuance') as lapses,
            sum(amount) filter (source in ('acquisition', 'maintenance')) as expenses,
            sum(amount) filter (source in ('investment', 'earning_rates')) as markets,
            sum(amount) filter (source not in ('planned_margins', 'capital_earnings',
                'mortality', 'morbidity', 'discontinuance', 'acquisition', 'maintenance',
                'investment', 'earning_rates', 'untraced')) as all_else,
            sum(amount) filter (source = 'untraced') as untraced,
            sum(amount) as profit, grouping(product_group) = 1 as is_total
        from analysis_of_profit as analysis group by rollup (analysis.product_group)
        order by is_total, analysis.product_group nulls last""",
        "Untraced is what the analysis could not explain. It is shown, never absorbed.",
        sheet="Profit by group",
        sums={"profit": dict.fromkeys(_BY_GROUP, 1)},
    ),
    Exhibit(
        "What the other items are",
        """select coalesce(item, 'Total') as item, sum(amount) as profit,
            grouping(item) = 1 as is_total
        from analysis_of_profit as analysis where source = 'other'
        group by rollup (analysis.item) order by is_total, abs(profit) desc, item""",
    ),
    Exhibit(
        "Premiums repriced since the opening date",
        """select product, count(*) as benefit_count,
            sum(policy_count * expected_premium order by benefit_number) as expected,
            sum(policy_count * (rise + fee_rise) order by benefit_number) as yearly_rise,
            yearly_rise / expected as rise_rate
        from repriced_benefits group by product order by product""",
        "The yearly premium against what the opening terms led to. What is still to be collected "
        "goes to the margins, and not to this year's profit.",
    ),
    Exhibit(
        "Changes to benefits that count as new business",
        """select product, kind, count(*) as benefit_count,
            sum(policy_count * cover order by benefit_number) as cover,
            sum(policy_count * premium order by benefit_number) as yearly_premium
        from increased_benefits group by product, kind order by product, kind""",
        "Like a sale's, their value goes to the margins.",
    ),
    Exhibit(
        "Against budget and earlier periods",
        f"""select {_SOURCE}, sum(actual) as actual, sum(budget) as budget,
            sum(variance) as variance,
            if({_IN_PART_OF_A_YEAR}, sum(prior_period), null) as "Same period last year",
            sum(prior_year) as "Last full year", grouping(source) = 1 as is_total
        from profit_comparisons as compared group by rollup (compared.source)
        order by is_total, min({_ORDER})""",
        "Where the office gives no budget, the forecast made at the last year end stands in.",
    ),
    Exhibit(
        "Actual against expected: claims by amount",
        _experience("claims"),
        kinds={"ratio": "percent"},
    ),
    Exhibit(
        "Actual against expected: policies by number",
        _experience("policies"),
        "Over 100% is more than was assumed. The workbook has each product group.",
        kinds={"actual": "count", "expected": "count", "ratio": "percent"},
    ),
    Exhibit(
        "Exits derived from the listings",
        """select movement as exit, cause_from as "Cause from",
            sum(policy_count::decimal(28, 8))::double as policy_count
        from derived_exits group by all order by all""",
        "The office has no movements extract. Exits and alterations are derived from the "
        "opening and closing listings, so they do not check either. Profit from deaths, "
        "disability, lapses and alterations is divided on the strength of them.",
    ),
    Exhibit(
        "Shareholders' return on capital",
        f"""select if(fund = 'total', 'Total', fund) as fund, profit, capital,
            if({_IN_PART_OF_A_YEAR}, return_rate, null) as "Return for the period",
            annualised_rate as "Yearly rate",
            prior_year_rate as "Last full year", fund = 'total' as is_total
        from return_on_capital where owner = 'shareholders' order by is_total, fund""",
        kinds=dict.fromkeys(("Return for the period", "Yearly rate", "Last full year"), "rate"),
    ),
    Exhibit(
        "Forecast for the next 12 months",
        """select coalesce(item, 'Forecast profit') as item, grouping(fund),
            coalesce(fund, 'Total'), sum(amount), grouping(item) = 1 as is_total
        from profit_forecast as forecast group by cube (forecast.item, fund)
        order by is_total, abs(sum(amount)) desc, item""",
        "On the business now in force, if it goes as assumed.",
        is_pivot=True,
    ),
    Exhibit(
        "Manual adjustments",
        """select adjustment, fund, reason, approver,
            if(is_reversal, 'Reversed', 'Made') as "This period",
            -coalesce(sum(amount) filter (is_flow), 0) as effect_on_profit
        from adjustments group by adjustment, fund, reason, approver, is_reversal
        order by all""",
        "These are entries by hand, outside both the ledger and the valuation.",
        keeps_nil_rows=True,
    ),
)
