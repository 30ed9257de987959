-- One product group's opening position. One row per side, item and carrier.
select
    side,
    item,
    carrier,
    coalesce(amount::varchar::double, factor) as value
from opening_position
where product_group = $1
order by side, item, carrier
