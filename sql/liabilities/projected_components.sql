-- The parts of each projected liability. One row per product group, side and component.
with parts as (
    select
        resets.product_group,
        resets.side,
        resets.bel::decimal(18, 2) as projected_cash_flows,
        (resets.future_profits + coalesce(claims.closing, 0))::decimal(18, 2) as future_profits
    from margin_resets as resets
    left join open_claim_margins as claims
        on
            resets.product_group = claims.product_group
            and resets.side = claims.side
            and not claims.is_in_reset
)

select * from parts unpivot (amount for component in (projected_cash_flows, future_profits))
order by product_group asc, side asc, component desc
