-- Product groups whose asset pool is missing or is in another fund. One row per product group.
select
    coalesce(investments.file, 'office.yaml') as file,
    investments.line,
    product_groups.asset_pool as key,
    concat(product_groups.product_group, ' needs it in fund ', product_groups.fund) as value,
    null as sum_insured
from product_groups
left join investments using (asset_pool)
where
    product_groups.asset_pool is not null
    and product_groups.fund is distinct from investments.fund
