"""Policy liabilities, their margins, and the claims reserves within them."""

from pipeline.reports import charts
from pipeline.reports.exhibits import NET, Exhibit, Section

_YEARS, _ORIGINS = 30, 8

SECTION = Section(
    "Policy liabilities",
    "Under Margin on Services, a liability is the best estimate of future payments less premiums, "
    "with the future bonuses and profits that have yet to be earned. A negative liability is "
    "business whose future premiums exceed all of these.",
    Exhibit(
        "Liabilities by product group, net of reinsurance",
        f"""select product_group, sum({NET} * bel) as best_estimate,
            nullif(sum({NET} * future_bonuses), 0) as future_bonuses,
            sum({NET} * future_profits) as future_profits
        from policy_liabilities group by product_group
        order by sum({NET} * policy_liability) desc, product_group""",
        chart=charts.bars,
    ),
    Exhibit(
        "What the liabilities are made of",
        f"""select fund, coalesce(product_group, 'Total') as product_group,
            sum(bel) filter (side = 'gross') as best_estimate,
            sum(future_bonuses) filter (side = 'gross') as future_bonuses,
            sum(future_profits) filter (side = 'gross') as future_profits,
            sum(policy_liability) filter (side = 'gross') as gross_liability,
            coalesce(sum(policy_liability) filter (side = 'reinsured'), 0) as reinsured,
            sum({NET} * policy_liability) as net_liability,
            sum(cumulative_losses) filter (side = 'gross') as losses_recognised,
            grouping(fund) = 1 as is_total
        from policy_liabilities as liabilities
        group by grouping sets ((fund, liabilities.product_group), ())
        order by is_total, fund, product_group""",
        "Losses recognised are cumulative, and must be recovered before a group has margins.",
        sheet="Liabilities by group",
        sums={
            "gross_liability": {"best_estimate": 1, "future_bonuses": 1, "future_profits": 1},
            "net_liability": {"gross_liability": 1, "reinsured": -1},
        },
    ),
    Exhibit(
        "Regrouping at the start of the year",
        """select products, earlier_group as "Was in", product_group as "Now in", side,
            policy_liability, future_profits, cumulative_losses, claims_reserves
        from regroupings order by earlier_group, product_group, side""",
        "The opening balances that went with each product. No total changed. Any offset of losses "
        "against future profits that followed is in the analysis of profit.",
        keeps_nil_rows=True,
        sheet="Regrouping",
    ),
    Exhibit(
        "Profit margins to be released, by year",
        f"""select year::varchar as year, fund, fund, sum(released) from margin_run_off
        where year <= {_YEARS} group by margin_run_off.year, fund
        order by margin_run_off.year""",
        "Shareholders' future profits held in the liabilities, before tax and net of "
        "reinsurance; business valued by accumulation holds none. Year 1 is the next 12 "
        f"months, and the workbook goes past year {_YEARS}.",
        is_pivot=True,
        keeps_nil_rows=True,
        chart=charts.columns,
    ),
)

CLAIMS = Section(
    "Claims",
    "The liabilities include the claims that have happened but are not yet paid: those not yet "
    "reported (IBNR), those reported but not admitted (RBNA), and income in payment (CICP).",
    Exhibit(
        "Claims reserves",
        f"""select coalesce(product_group, 'Total') as product_group,
            sum(amount) filter (side = 'gross' and reserve = 'ibnr') as not_yet_reported,
            sum(amount) filter (side = 'gross' and reserve = 'rbna') as not_yet_admitted,
            sum(amount) filter (side = 'gross' and reserve = 'cicp') as in_payment,
            sum(amount) filter (side = 'gross') as gross,
            sum(amount) filter (side = 'reinsured') as reinsured,
            sum({NET} * amount) as net, grouping(product_group) = 1 as is_total
        from claims_reserves as reserves group by rollup (reserves.product_group)
        order by is_total, product_group""",
        "The reinsured share is before any impairment.",
    ),
    Exhibit(
        "{}: claims by when they happened",
        """select strftime(origin_end, '%b %Y') as period, reported, ibnr as not_yet_reported
        from ibnr_by_origin where product_group = $1 order by origin_end""",
        each="select distinct product_group from ibnr_by_origin order by 1",
        keeps_nil_rows=True,
        chart=charts.columns,
    ),
    Exhibit(
        "{}: claims development",
        f"""with recent as (
            from claims_triangles where product_group = $1
            qualify dense_rank() over (order by origin_end desc) <= {_ORIGINS}
        )
        select origin_end as "Period to", lag,
            if(lag = 0, 'In the period', lag || ' later'), cumulative::double from recent
        union all
        select origin_end, 999, 'Estimated final', ultimate from ibnr_by_origin
        where product_group = $1 and origin_end in (select origin_end from recent)
        order by 1, 2""",
        "Claims reported so far, by the end of the period in which they happened and of each "
        "one after it. The workbook has every period.",
        each="select distinct product_group from claims_triangles order by 1",
        is_pivot=True,
        keeps_nil_rows=True,
    ),
)
