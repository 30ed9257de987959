-- The rise in each repriced benefit's premium, against its model point today and at the opening
-- date. One row per model point.
select
    benefit_number,
    rise
from repriced_benefits
union all
select
    entered_number as benefit_number,
    opening_rise as rise
from repriced_benefits
where opening_rise != 0
order by benefit_number
