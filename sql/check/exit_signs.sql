-- Benefits that would be valued, though a column that is not their status shows that they have
-- left. One row per benefit and column.
select
    signs.file,
    signs.line,
    concat_ws('/', policies.policy_id, nullif(policies.benefit_id, '')) as key,
    concat(signs.column_name, ' "', signs.value, '"') as value,
    policies.sum_insured * policies.policy_count as sum_insured
from exit_signs as signs
inner join policies on signs.file = policies.file and signs.line = policies.line
where signs.is_set_aside = (getvariable('columns') = 'set_aside')
