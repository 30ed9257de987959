-- The claims expected to begin this year in product group $1, and how actual exits changed them.
-- One row per product, old or new business and path.
select
    at_start,
    at_end,
    reserve
from year_flows
where
    product_group = $1
    and flow = 'claims'
    and path in ('expected', 'lapses', 'mortality', 'morbidity')
order by product, is_new, path
