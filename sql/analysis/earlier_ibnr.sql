-- The part of group $1's IBNR that is for incidence up to $2. An origin divides by days. One row.
select
    sum(
        ibnr * greatest(0, least(1, ($2 - origin_start + 1) / (origin_end - origin_start + 1)))
        order by origin_start
    ) / nullif(sum(ibnr order by origin_start), 0) as share
from ibnr_by_origin
where product_group = $1
