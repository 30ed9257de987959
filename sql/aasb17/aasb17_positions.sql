-- Insurance contracts net of reinsurance under each regime, and the deferred tax asset on the
-- difference. One row per product group and moment (opening or closing).
with margin_on_services as (
    select
        moved.fund,
        moved.product_group,
        unnest(['opening', 'closing']) as moment,
        unnest([
            moved.opening_gross - moved.opening_reinsured,
            moved.closing_gross - moved.closing_reinsured
            + coalesce(bonuses.cost_of_declared_bonus, 0)
        ]) as liability
    from liability_movements as moved
    left join bonuses on moved.product_group = bonuses.product_group
),

measured as (
    select
        product_group,
        moment,
        sum(liability) as liability
    from aasb17_balances
    group by product_group, moment
),

tax_rates as (
    select distinct
        product_group,
        opening_tax_rate,
        tax_rate
    from aasb17_portfolios
)

select
    held.fund,
    held.product_group,
    held.moment,
    held.liability::decimal(18, 2) as margin_on_services,
    coalesce(measured.liability, 0)::decimal(18, 2) as aasb_17,
    (
        (aasb_17 - margin_on_services)
        * if(held.moment = 'opening', tax_rates.opening_tax_rate, tax_rates.tax_rate)
    )::decimal(18, 2) as deferred_tax_asset
from margin_on_services as held
inner join tax_rates on held.product_group = tax_rates.product_group
left join measured on held.product_group = measured.product_group and held.moment = measured.moment
order by held.fund asc, held.product_group asc, held.moment desc
