-- The payments behind the claims reserves of the product group $1, with the part of its IBNR that
-- was incurred before this year. One row per side, reserve and month.
select
    side,
    reserve = 'ibnr' as is_ibnr,
    discount_months,
    amount,
    coalesce((
        select
            sum(ibnr::decimal(24, 6)) filter (origin_end <= opening_date)
            / nullif(sum(ibnr::decimal(24, 6)), 0)
        from ibnr_by_origin, valuation_dates
        where ibnr_by_origin.product_group = $1
    ), 0) as earlier_ibnr
from reserve_cash_flows
where product_group = $1
order by all
