-- The Margin on Services statements, and the items that they are made of, which have no regime.
-- One row per regime, statement, fund (or total) and line or item.
select
    regime,
    statement,
    fund,
    line,
    amount::double as amount
from statement_lines
where regime in ('aasb_1038', 'apra_mos')
union all
select
    null as regime,
    null as statement,
    fund,
    item as line,
    sum(amount)::double as amount
from statement_items
group by fund, item
