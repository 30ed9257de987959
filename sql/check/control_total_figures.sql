-- Each control total beside the extract's total as delivered, which is null if there is no such
-- extract or measure. One row per control total.
with extracts as (
    select
        extract,
        measure,
        fsum(total) as total
    from delivered_totals
    group by all
),

stated as (
    select
        *,
        regexp_replace(lower(extract), '[ -]+', '_', 'g') as extract_name,
        regexp_replace(lower(measure), '[ -]+', '_', 'g') as measure_name
    from control_totals
)

select
    concat(stated.extract, ' / ', stated.measure) as item,
    stated.total as expected,
    extracts.total as actual,
    if(stated.measure_name = 'rows', 0, getvariable('tolerance')) as tolerance,
    stated.file,
    stated.line
from stated
left join extracts
    on stated.extract_name = extracts.extract and stated.measure_name = extracts.measure
