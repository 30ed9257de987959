"""Bonuses, and the sharing of profit between policy owners and shareholders."""

from pipeline.reports.exhibits import Exhibit, Section

SECTION = Section(
    "Bonuses and the sharing of profit",
    "The supportable bonus is the rate that a group's assets can pay for the rest of its life, on "
    "today's assumptions. The declared bonus is the rate that the company has chosen.",
    Exhibit(
        "Supportable and declared bonuses",
        """select product_group, bonus_rate as supportable_rate,
            if(declared_rate = 0 and (select months_elapsed < 12 from valuation_dates), null,
                declared_rate) as declared_rate,
            nullif(terminal_rate, 0) as terminal_rate,
            cost_of_bonus as cost_of_supportable_bonus,
            cost_of_declared_bonus + interest_credited as cost_of_declared_bonus,
            shareholder_profit as shareholders_profit, nullif(loss, 0) as loss,
            nullif(outcome, 'supportable') as outcome
        from bonuses order by product_group""",
        "Bonuses are declared at a year end, so there is no declared rate before then. "
        "An account's bonus is the interest credited to it.",
        keeps_nil_rows=True,
    ),
    Exhibit(
        "Assets supporting the participating policies",
        """select product_group, opening_liability + cost_of_declared_bonus as opening,
            premiums, -benefits as benefits, -expenses as expenses, investment_income,
            -(shareholder_profit_on_bonuses_paid + experience_profit) as "Profit taken out",
            vsa as closing, actual_return
        from vsa order by product_group""",
    ),
    Exhibit(
        "Cost of guarantees",
        """select product_group, kind, cost, standard_error, scenarios, cte_level,
            component_reserve as reserve_at_that_level,
            whole_contract_reserve as reserve_for_the_whole_contract
        from guarantees order by product_group""",
        "The cost is an average over scenarios, and is in the best estimate. A reserve is the "
        "average of the worst of them (the CTE), and is held only where the basis says so.",
        keeps_nil_rows=True,
        kinds={"cte_level": "percent"},
    ),
    Exhibit(
        "Payouts against asset shares",
        """select product_group, status as kind, policy_count, asset_shares, payouts,
            payout_ratio, supportable_terminal_rate
        from payout_ratios order by product_group, status""",
        "An asset share is what a policy's own premiums have grown to, less its costs.",
    ),
    Exhibit(
        "The estate",
        """select fund, assets, -asset_shares as asset_shares,
            -cost_of_guarantees as cost_of_guarantees, -other_liabilities as other_liabilities,
            estate, participating_estate as "Of which participating"
        from estate order by fund""",
    ),
    Exhibit(
        "Allocation of operating profit",
        """select fund, coalesce(category, 'Total') as category, sum(profit) as profit,
            sum(policy_owners) as policy_owners, sum(shareholders) as shareholders,
            grouping(fund) = 1 as is_total
        from profit_allocation as allocation
        group by grouping sets ((fund, allocation.category), ())
        order by is_total, fund, category""",
    ),
    Exhibit(
        "Retained profits",
        """select fund, coalesce(account, 'Total') as account, sum(opening) as opening,
            sum(allocated) as allocated, -sum(distributed) as distributed,
            sum(closing) as closing, grouping(fund) = 1 as is_total
        from retained_profits as retained group by grouping sets ((fund, retained.account), ())
        order by is_total, fund, account""",
    ),
    Exhibit(
        "Distributions and transfers",
        """select fund, kind, account, coalesce(advice, 'None recorded') as "Actuary's advice",
            amount from distributions order by all""",
    ),
)
