-- From Margin on Services to AASB 17: insurance liabilities net of reinsurance, shareholders'
-- equity, and profit after tax. Each step is calculated, and the residual is what they leave.
-- One row per fund (and the total), measure and step.
with steps (position, step, label) as (
    values
    (1, 'margin_on_services', 'Margin on Services'),
    (2, 'profit_margins', 'Remove profit margins'),
    (3, 'deferrals_and_provisions', 'Remove deferred costs, fees and provisions'),
    (4, 'future_fees_less_costs', 'Value the future fees and costs of accounts'),
    (5, 'contract_boundary', 'Leave out cash flows beyond the contract boundary'),
    (6, 'unattributable_expenses', 'Leave out expenses that are not attributable'),
    (7, 'discount_rates', 'Discount at AASB 17 rates'),
    (8, 'reinsurer_default', 'Remeasure the allowance for reinsurer default'),
    (9, 'risk_adjustment', 'Add the risk adjustment'),
    (10, 'csm', 'Add the contractual service margin'),
    (11, 'premium_allocation', 'Measure by premium allocation'),
    (12, 'acquisition_asset', 'Hold an asset for acquisition cash flows'),
    (13, 'deferred_tax', 'Deferred tax'),
    (14, 'residual', 'Residual'),
    (15, 'aasb_17', 'AASB 17')
),

differences as (
    -- Each as an addition to liabilities.
    select
        fund,
        moment,
        step,
        amount
    from aasb17_differences
    inner join product_groups using (product_group)
    union all
    select
        fund,
        moment,
        'deferred_tax' as step,
        -deferred_tax_asset as amount
    from aasb17_positions
),

figures as (
    select
        fund,
        'liabilities' as measure,
        unnest(['margin_on_services', 'aasb_17']) as step,
        unnest([margin_on_services, aasb_17]) as amount
    from aasb17_positions
    where moment = 'closing'
    union all
    select
        fund,
        unnest(['equity', 'profit']) as measure,
        'margin_on_services' as step,
        unnest(if(
            ends_with(account, 'policy_owners'),
            [least(closing, 0), least(closing, 0) - least(opening, 0)],
            [closing, allocated]
        )) as amount
    from retained_profits
    union all
    select
        fund,
        'equity' as measure,
        'margin_on_services' as step,
        -amount as amount
    from aasb17_items
    where item in ('share_capital', 'own_credit_reserve')
    union all
    select
        fund,
        if(section = 'profit', 'profit', 'equity') as measure,
        'aasb_17' as step,
        if(section = 'profit', -amount, amount) as amount
    from aasb17_items
    where section in ('profit', 'net_assets')
    union all
    select
        fund,
        unnest(['liabilities', 'equity', 'profit']) as measure,
        step,
        unnest(if(
            moment = 'closing',
            [if(step = 'deferred_tax', 0, amount), -amount, -amount],
            [0, 0, amount]
        )) as amount
    from differences
),

with_residuals as (
    select
        fund,
        measure,
        unnest([step, 'residual']) as step,
        unnest([amount, if(step = 'aasb_17', amount, -amount)]) as amount
    from figures
)

select
    shown.fund,
    measure,
    steps.position,
    steps.step,
    steps.label,
    sum(amount)::decimal(18, 2) as amount
from with_residuals as bridged
cross join unnest([bridged.fund, 'total']) as shown (fund)
inner join steps using (step)
group by all
having sum(bridged.amount) != 0 or steps.step in ('margin_on_services', 'residual', 'aasb_17')
order by fund, measure, steps.position
