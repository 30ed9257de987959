-- One list of the product groups that have claims of a kind that comes late, but no IBNR.
select string_agg(distinct products.product_group, ', ' order by products.product_group)
from claims
inner join products using (product)
anti join ibnr_totals using (product_group)
where products.kind in ('group_risk', 'disability_income')
