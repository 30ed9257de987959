-- What basis 1 leaves out of each increased or converted benefit. One row per model point.
select
    benefit_number,
    if(kind = 'conversions', 0, cover) as sum_insured,
    if(kind = 'conversions', 0, premium) as annual_premium,
    (kind = 'conversions')::double as converted
from increased_benefits
order by benefit_number
