-- Benefits whose fixed details differ from those at the opening date. One row per row of policies.
select
    latest.file,
    latest.line,
    concat_ws('/', latest.policy_id, nullif(latest.benefit_id, '')) as key,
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
            when
                products.kind = 'lump_sum'
                and (latest.second_date_of_birth, latest.second_sex)
                is distinct from (opening.second_date_of_birth, opening.second_sex)
                then 'the second life differed'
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
    ) as value,
    latest.sum_insured * latest.policy_count as sum_insured
from policies as latest
inner join opening_policies as opening using (policy_id, benefit_id)
left join products on latest.product = products.product
where value != ''
