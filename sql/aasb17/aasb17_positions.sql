-- Insurance contracts net of reinsurance under each regime, and the deferred tax asset on the
-- difference. One row per product group and moment (opening or closing).
with margin_on_services as (
    select
        fund,
        product_group,
        unnest(['opening', 'closing']) as moment,
        unnest([
            opening_gross - opening_reinsured,
            closing_gross - closing_reinsured + coalesce(cost_of_declared_bonus, 0)
        ]) as liability
    from liability_movements
    left join bonuses using (product_group)
),

measured as (
    select
        product_group,
        moment,
        sum(liability) as liability
    from aasb17_balances
    group by all
),

tax_rates as (
    select distinct
        product_group,
        opening_tax_rate,
        tax_rate
    from aasb17_portfolios
)

select
    fund,
    product_group,
    moment,
    held.liability::decimal(18, 2) as margin_on_services,
    coalesce(measured.liability, 0)::decimal(18, 2) as aasb_17,
    (
        (aasb_17 - margin_on_services) * if(moment = 'opening', opening_tax_rate, tax_rate)
    )::decimal(18, 2) as deferred_tax_asset
from margin_on_services as held
inner join tax_rates using (product_group)
left join measured using (product_group, moment)
order by fund asc, product_group asc, moment desc
