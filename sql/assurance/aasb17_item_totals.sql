-- What the AASB 17 statements are laid out from, debits positive.
-- One row per fund, section and item.
select
    fund,
    section,
    item,
    sum(amount) as amount
from aasb17_items
group by all
order by all
