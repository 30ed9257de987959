"""Sensitivities, risk margins, and market and embedded value."""

from pipeline.reports import charts
from pipeline.reports.exhibits import NET, Exhibit, Section

_VALUE_ITEMS = [
    "net_assets",
    "adjustments",
    "adjusted_net_assets",
    "value_of_in_force",
    "cost_of_capital",
    "embedded_value",
    "value_of_new_business",
]

SECTION = Section(
    "Risk and value",
    "These measures show how far the results could move, and what the business is worth. They "
    "are for information, except as the source of AASB 17's risk adjustment. None is capital "
    "under LPS 110.",
    Exhibit(
        "Sensitivities",
        """select sensitivity, sum(bel_change) filter (side = 'net') as best_estimate,
            sum(liability_change) filter (side = 'net') as policy_liabilities,
            sum(profit_change) filter (side = 'net') as profit_before_tax,
            sum(shareholder_profit_change) filter (side = 'gross')
                as "Shareholders' profit before reinsurance",
            sum(shareholder_profit_change) filter (side = 'net') as "Shareholders' profit"
        from sensitivities group by sensitivity order by min(rowid)""",
        "The change in each, net of reinsurance unless it says otherwise; shareholders' profit "
        "is after tax. Margins absorb much of a change in the best estimate. Assets are not "
        "revalued, so the interest lines show only the liabilities' side of a market move.",
        keeps_nil_rows=True,
    ),
    Exhibit(
        "Risk margins, net of reinsurance",
        """select method, undiversified as before_diversification, amount as margin,
            confidence_level, tail_margin as "Average of the worst outcomes (CTE)"
        from risk_margin_totals where side = 'net' order by method""",
        "The confidence level is the chance that the best estimate and the margin are enough.",
    ),
    Exhibit(
        "Risk margins by product group, net of reinsurance",
        f"""select coalesce(product_group, 'Total') as product_group, method, method,
            sum({NET} * amount), grouping(product_group) = 1 as is_total
        from risk_margins as margins group by method, rollup (margins.product_group)
        order by is_total, product_group""",
        "After diversification.",
        is_pivot=True,
    ),
    Exhibit(
        "When profit would emerge ({})",
        """select coalesce(period, 'Total') as "When", sum(mos_profit) as "Margin on Services",
            sum(exit_value_profit) as exit_value, grouping(period) = 1 as is_total
        from (
            select *, case when year = 0 then 'On adoption' when year <= 5 then 'Year ' || year
                when year <= 10 then 'Years 6 to 10' else 'Later' end as period
            from profit_emergence where method = $1
        ) group by rollup (period) order by is_total, min(year)""",
        "Before tax and net of reinsurance. Exit value holds only a risk margin, so it takes "
        "the rest of future profit at once. The totals differ by interest.",
        each="select min(method) from profit_emergence",
    ),
    Exhibit(
        "Market value of liabilities, net of reinsurance",
        f"""select coalesce(product_group, 'Total') as product_group,
            sum({NET} * best_estimate) as best_estimate,
            sum({NET} * risk_premiums) as risk_premiums,
            sum({NET} * margin_against_ruin) as margin_against_ruin,
            sum({NET} * market_value) as market_value,
            sum({NET} * policy_liability) as "Margin on Services",
            grouping(product_group) = 1 as is_total
        from market_values as valued group by rollup (valued.product_group)
        order by is_total, product_group""",
    ),
    Exhibit(
        "Embedded value",
        f"""select item, grouping(fund), coalesce(fund, 'Total'),
            sum(if(item = 'cost_of_capital', -amount, amount)),
            item in ('adjusted_net_assets', 'embedded_value') as is_total
        from embedded_value group by item, rollup (fund)
        order by list_position({_VALUE_ITEMS}, item)""",
        "The value of new business is that of this period's sales, and is not added.",
        is_pivot=True,
    ),
    Exhibit(
        "Value of the business in force, less the cost of its capital",
        """select product_group, value_of_in_force - cost_of_capital as net_value
        from in_force_values order by net_value desc, product_group""",
        chart=charts.bars,
    ),
    Exhibit(
        "What these measures leave out",
        """select measure, string_agg(product_group, ', ' order by product_group) as "For",
            status as outcome, note
        from risk_measures
        where status not in ('run', 'not_set')
        group by measure, status, note order by 1, 3, 4""",
    ),
)
