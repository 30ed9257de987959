-- Benefits whose fixed details differ from those at the opening date. One row per row of policies.
with compared as (
    select
        latest.file,
        latest.line,
        latest.policy_id,
        latest.benefit_id,
        latest.sum_insured * latest.policy_count as sum_insured,
        concat_ws(
            ', ',
            case
                when latest.product is distinct from opening.product
                    then concat('product was "', opening.product, '"')
            end,
            case
                when latest.date_of_birth is distinct from opening.date_of_birth
                    then concat('date_of_birth was "', opening.date_of_birth, '"')
            end,
            case
                when latest.sex is distinct from opening.sex
                    then concat('sex was "', opening.sex, '"')
            end,
            case
                when latest.smoker is distinct from opening.smoker
                    then concat('smoker was "', opening.smoker, '"')
            end,
            case
                when latest.commencement_date is distinct from opening.commencement_date
                    then concat('commencement_date was "', opening.commencement_date, '"')
            end,
            case
                when
                    products.kind != 'group_risk'
                    and latest.expiry_date is distinct from opening.expiry_date
                    then concat('expiry_date was "', opening.expiry_date, '"')
            end
        ) as changes
    from policies as latest
    inner join opening_policies as opening
        on latest.policy_id = opening.policy_id and latest.benefit_id = opening.benefit_id
    left join products on latest.product = products.product
)

select
    file,
    line,
    concat_ws('/', policy_id, nullif(benefit_id, '')) as key,
    changes as value,
    sum_insured
from compared
where changes != ''
