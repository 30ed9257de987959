-- The rules that were applied, those that failed most first. One row per rule.
select
    extract,
    severity,
    rule,
    failed_rows,
    rows_checked,
    sum_insured_affected::double as sum_insured_affected
from quality_results
where is_applicable
order by failed_rows desc, rule asc
