-- In-force benefits that commenced this year but are not so described in new_business.
-- One row per row of policies. An annuity may have passed to its second life, and an alteration
-- may have started the benefit.
select distinct
    policies.file,
    policies.line,
    concat_ws('/', policies.policy_id, nullif(policies.benefit_id, '')) as key,
    if(
        issued.policy_id is null,
        'not in new_business',
        concat('differs from ', issued.file, ' line ', issued.line)
    ) as value,
    policies.sum_insured * policies.policy_count as sum_insured
from policies
cross join valuation_dates
left join new_business as issued using (policy_id, benefit_id)
where
    policies.commencement_date between opening_date + 1 and valuation_date
    and (
        policies.product is distinct from issued.product
        or policies.commencement_date is distinct from issued.commencement_date
        or (
            issued.reversion_share = 0
            and (
                policies.date_of_birth is distinct from issued.date_of_birth
                or policies.sex is distinct from issued.sex
            )
        )
    )
    and not exists (
        select 1 from movements
        where
            movements.policy_id = policies.policy_id
            and movements.benefit_id = policies.benefit_id
            and movements.movement = 'alteration'
            and movements.policy_count > 0
    )
