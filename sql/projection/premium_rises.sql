-- The rise in each repriced benefit's premium and fee, against its model point today and at the
-- opening date. One row per model point.
select
    benefit_number,
    rise as annual_premium,
    fee_rise as policy_fee
from repriced_benefits
union all
select
    entered_number as benefit_number,
    opening_rise as annual_premium,
    opening_fee_rise as policy_fee
from repriced_benefits
where opening_rise != 0 or opening_fee_rise != 0
order by benefit_number
