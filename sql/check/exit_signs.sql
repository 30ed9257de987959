-- Benefits that would be valued, though a column that is not their status shows that they have
-- left. One row per benefit and column.
select
    file,
    line,
    concat_ws('/', policy_id, nullif(benefit_id, '')) as key,
    concat(column_name, ' "', value, '"') as value,
    policies.sum_insured * policy_count as sum_insured
from exit_signs
inner join policies using (file, line)
where is_set_aside = (getvariable('columns') = 'set_aside')
