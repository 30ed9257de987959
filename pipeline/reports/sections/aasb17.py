"""AASB 17's balances and movements, and the bridge to them from Margin on Services."""

from pipeline.reports import charts
from pipeline.reports.exhibits import Exhibit, Section

_ENDS = "position in (min(position) over (), max(position) over ())"

SECTION = Section(
    "AASB 17",
    "AASB 17 measures the same policies and ledger in another way. It adds a risk adjustment, and "
    "holds unearned profit as a contractual service margin (CSM). It changes when profit is "
    "reported, not how much there will be. Each step of a bridge is calculated on its own.",
    Exhibit(
        "Profit after tax, from Margin on Services to AASB 17",
        f"""select label, amount, {_ENDS} as is_total from aasb17_bridge
        where fund = 'total' and measure = 'profit' order by position""",
        chart=charts.waterfall,
    ),
    Exhibit(
        "The whole bridge",
        f"""select position, label as " ", 0, measure, amount, {_ENDS} as is_total
        from aasb17_bridge where fund = 'total' order by position""",
        "Liabilities are those of insurance contracts, net of reinsurance. Investment "
        "contracts are outside AASB 17.",
        is_pivot=True,
    ),
    Exhibit(
        "Insurance contracts issued: movements in the liability",
        f"""select label as " ", remaining_coverage, loss_component, incurred_claims,
            incurred_risk as "Risk on those claims", acquisition_asset, total,
            {_ENDS} as is_total
        from aasb17_coverage_roll_forward where fund = 'total' and side = 'gross'
        order by position""",
        "Paragraph 100. The workbook has each fund, and reinsurance held.",
    ),
    Exhibit(
        "Insurance contracts issued: movements by component",
        f"""select label as " ", cash_flows as future_cash_flows, risk_adjustment, csm, total,
            {_ENDS} as is_total
        from aasb17_component_roll_forward where fund = 'total' and side = 'gross'
        order by position""",
        "Paragraph 101, which leaves out contracts under the premium allocation approach.",
    ),
    Exhibit(
        "New contracts issued",
        """select coalesce(portfolio, 'Total') as portfolio, sum(premiums) as premiums,
            sum(acquisition) as acquisition_costs, sum(other_outflows) as other_outflows,
            sum(risk_adjustment) as risk_adjustment, sum(csm) as csm, sum(loss) as loss,
            grouping(portfolio) = 1 as is_total
        from aasb17_new_business as written where side = 'gross'
        group by rollup (written.portfolio) order by is_total, portfolio""",
        "Present values when they were recognised.",
    ),
    Exhibit(
        "CSM to be released, by year",
        """select year::varchar as year, fund, fund, sum(amount) from aasb17_csm_release
        where side = 'gross' and year <= 30 group by aasb17_csm_release.year, fund
        order by aasb17_csm_release.year""",
        "On contracts issued. The workbook goes past year 30.",
        is_pivot=True,
        keeps_nil_rows=True,
        chart=charts.columns,
    ),
    Exhibit(
        "Risk adjustment",
        """select coalesce(product_group, 'Total') as product_group,
            sum(amount) filter (side = 'gross') as contracts_issued,
            sum(amount) filter (side = 'reinsured') as reinsurance_held,
            if(grouping(product_group) = 0, min(confidence_level) filter (side = 'gross'), null)
                as confidence_level, grouping(product_group) = 1 as is_total
        from aasb17_risk_adjustments as adjustments group by rollup (adjustments.product_group)
        order by is_total, product_group""",
    ),
)
