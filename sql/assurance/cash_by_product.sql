-- The cash of the year that opened after day $1, to day $2, and the single premiums of its sales.
-- One row per product with either.
with sales as (
    select
        policy_id,
        benefit_id,
        product,
        commencement_date,
        annual_premium,
        policy_count * single_premium as single_premium
    from new_business
    union all
    select
        policy_id,
        benefit_id,
        product,
        commencement_date,
        annual_premium,
        policy_count * single_premium as single_premium
    from policies
    where commencement_date > $2 or (commencement_date > $1 and not exists (from new_business))
),

cash as (
    select
        product,
        sum(columns(* exclude (policy_id, benefit_id, product, file, line))),
        sum(initial_commission) + sum(renewal_commission) - sum(commission_clawback)
            as net_commission
    from policy_cash
    group by product
),

each_sale as (
    select
        policy_id,
        benefit_id,
        max(annual_premium) > 0 as has_contributions,
        max(single_premium) as single_premium
    from sales
    group by all
),

on_sales as (
    select
        product,
        sum(initial_commission) as new_commission,
        -- With contributions, only the single premium's part of the entry fees is paid to join.
        sum(
            (entry_fees * if(has_contributions, least(single_premium / deposits, 1), 1))
            ::decimal(18, 6)
        ) as new_entry_fees
    from policy_cash
    inner join each_sale using (policy_id, benefit_id)
    group by product
),

sold as (
    select
        product,
        count(*) as sales,
        sum(single_premium::decimal(24, 6)) as single_premiums
    from sales
    where commencement_date <= $2 and single_premium != 0
    group by product
)

select * from cash
full join on_sales using (product)
full join sold using (product)
order by product
