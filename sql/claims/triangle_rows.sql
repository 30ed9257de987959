-- A product group's cumulative claims by lag. One row per origin.
select
    origin_end,
    list(cumulative::double order by lag) as cumulative
from claims_triangles
where product_group = $1
group by origin_end
order by origin_end
