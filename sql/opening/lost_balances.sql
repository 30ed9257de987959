-- The groups and funds that hold opening balances but are no longer in office.yaml, as one text.
select string_agg(distinct coalesce(product_group, fund), ', ') as lost
from opening_position
where amount != 0 and (
    fund not in (select fund from funds)
    or product_group is not null
    and (fund, product_group) not in (select (fund, product_group) as place from product_groups)
)
