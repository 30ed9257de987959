-- Runs on what the last year end handed over. One row per best estimate vector of these products.
select
    product,
    treaty,
    flow,
    timing,
    amounts
from cash_flows
where basis = 'best_estimate' and list_contains($1, product)
order by product, flow, timing, amounts
