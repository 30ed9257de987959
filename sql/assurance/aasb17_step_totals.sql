-- The steps of each group's roll-forward, without its balances.
-- One row per group, side, paragraph, step and part.
select
    contract_group,
    side,
    paragraph,
    step,
    part,
    sum(amount) as amount
from aasb17_movements
where contract_group is not null and step not in ('opening', 'closing')
group by all
order by all
