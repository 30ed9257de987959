-- One measure's roll-forward, for the report. One row per product that has the measure.
-- It has no tolerance, as the test is made benefit by benefit.
with steps as (
    select
        product,
        sum(if(step = 'opening', amount, 0)) as opening,
        sum(if(step = 'new', amount, 0)) as new_business,
        sum(if(step = 'exit', -amount, 0)) as exits,
        sum(if(step = 'alteration', amount, 0)) as alterations,
        sum(if(step = 'closing', amount, 0)) as closing
    from roll_forward_steps
    where measure = getvariable('measure') and amount != 0
    group by product
)

select
    product as item,
    opening + new_business - exits + alterations as expected,
    closing as actual,
    format(
        'opening {:,.2f}, new {:,.2f}, exits {:,.2f}, alterations {:,.2f}',
        opening, new_business, exits, alterations
    ) as workings
from steps
