"""What the figures rest on: the assumptions that changed, the data and the reconciliations."""

from pipeline.reports.assurance import RECONCILIATIONS
from pipeline.reports.exhibits import Exhibit, Section

ASSUMPTIONS = Section(
    "Changed assumptions",
    "A change in assumptions moves the best estimate. While a group has profit margins they "
    "absorb it, so it affects future years' profit rather than this year's.",
    Exhibit(
        "Effect of each change",
        """select coalesce(replace(item, 'assumption_', ''), 'Total') as item,
            -sum(bel_variance) as increase_in_best_estimate,
            -sum(margin_variance) as increase_in_margins, sum(amount) as profit_this_period,
            sum(next_year_effect) as profit_next_year, grouping(item) = 1 as is_total
        from analysis_of_profit as analysis
        where source = 'assumptions' or (item = 'loss_recognition' and product_group in (
            select product_group from analysis_of_profit where source = 'assumptions'
        ))
        group by rollup (analysis.item) order by is_total, min(position)""",
        "After tax and net of reinsurance, one change at a time. Loss recognition is what "
        "those groups' margins could not absorb, or a reversal of earlier losses.",
    ),
    Exhibit(
        "Settings that have changed since the opening date",
        """select replace(replace(setting, 'product_groups.', ''), '.', ': ') as item,
            string_agg(nullif(subject, ''), ', ' order by subject) as "For",
            coalesce(opening_value, 'not set') as "Was", coalesce(value, 'not set') as "Now"
        from assumptions
        where origin = 'basis' and value is distinct from opening_value
            and not regexp_matches(setting, '(^|[.])source$')
        group by setting, opening_value, value
        order by starts_with(setting, 'expenses.'), 1, 2""",
        "As written in the basis files, where a rate of 0.03 is 3%.",
    ),
    Exhibit(
        "Interest rates",
        """select subject || ': ' || which as item, split_part(setting, '-', 1)::int as term,
            term || if(term = 1, ' year', ' years'), rate::double as rate
        from (
            select subject, setting, 'opening' as which, 0 as place, opening_value as rate
            from assumptions where origin = 'market'
            union all
            select subject, setting, 'now', 1, value from assumptions where origin = 'market'
        ) where rate is not null order by subject, place""",
        "Spot rates by term, before any spread or tax.",
        is_pivot=True,
    ),
)

QUALITY = Section(
    "Data quality and reconciliations",
    "The data is checked against its rules before it is valued, and the results are reconciled "
    "before they can be closed. The data-quality report has the evidence.",
    Exhibit(
        "Checks",
        f"""select 'Rules on the data' as "Check", count(*) as applied,
            count(*) filter (failed_rows = 0) as passed, applied - passed as not_passed
        from quality_results where is_applicable
        union all
        (select if(kind = 'independent', 'Independent', 'Bookkeeping') || ' reconciliations',
            count(*), count(*) filter (passed), count(*) filter (passed is not true)
        from {RECONCILIATIONS} group by kind order by kind desc)""",
        "An independent reconciliation sets a figure beside a second calculation that shares no "
        "code with the first. A bookkeeping one shows that the accounts add up, which they can do "
        "with a wrong liability.",
    ),
    Exhibit(
        "The gross liability that was worked twice",
        """select coalesce(component, 'Total') as item, sum(amount) as amount,
            sum(worked_twice) as worked_twice, sum(worked_twice) / sum(amount) as worked_ratio,
            grouping(component) = 1 as is_total
        from assurance_coverage where amount > 0 group by rollup (component)
        order by is_total, sum(amount) desc""",
        "Each group's amounts are added without their signs. Projected cash flows count only for "
        "the sample of benefits that was projected again.",
    ),
    Exhibit(
        "Items of profit beyond their tolerance",
        """select item, subject as "For", amount, expected, tolerance, yardstick as "Which is"
        from reasonableness where not passed order by abs(amount - expected) desc, item, subject""",
        "Before tax. Each is found by difference, so an error elsewhere can come to rest in it.",
    ),
    Exhibit(
        "Rules that did not pass",
        """select description as "What should hold",
            if(severity = 'error', 'Error, waived', 'Warning') as result,
            failed_rows, sum_insured_affected
        from quality_results where failed_rows > 0 order by severity, rule""",
        keeps_nil_rows=True,
    ),
    Exhibit(
        "Reconciliations that fail",
        f"""select name as item, expected, actual, actual - expected as difference, tolerance,
            figure as "Figure", where_to_look as "Where to look"
        from {RECONCILIATIONS} where passed is not true order by name""",
        "In dollars and cents. The valuation cannot be closed until they pass.",
        keeps_nil_rows=True,
        kinds=dict.fromkeys(("expected", "actual", "difference", "tolerance"), "cents"),
    ),
)
