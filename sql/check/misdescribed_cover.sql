-- Decreasing cover whose sum insured has not moved since the opening date as its product says that
-- the listed one does. One row per row of policies.
with compared as (
    select
        latest.*,
        opening.sum_insured as opening_cover,
        listed_cover,
        (listed_cover = 'current')::int as ahead,
        date_sub('month', latest.commencement_date, valuation_date + ahead) // cover_step_months
        > greatest(date_sub('month', latest.commencement_date, opening_date + ahead), 0)
        // cover_step_months as has_fallen
    from policies as latest
    inner join products on latest.product = products.product and listed_cover is not null
    inner join opening_policies as opening using (policy_id, benefit_id)
    cross join valuation_dates
)

select
    file,
    line,
    concat_ws('/', policy_id, nullif(benefit_id, '')) as key,
    concat('sum_insured was ', opening_cover, ' and is ', sum_insured) as value,
    sum_insured * policy_count as sum_insured
from compared
where
    has_fallen
    and if(listed_cover != 'initial', sum_insured = opening_cover, sum_insured < opening_cover)
