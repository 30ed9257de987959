-- Products of which most rows fail one test of their units, so that no odd policy raises an alarm.
-- One row per file and product, placed at the first such row.
select
    file,
    first_line as line,
    product as key,
    concat(doubtful, ' of ', judged, ' rows of ', product) as value,
    held as sum_insured
from product_levels
where
    extract_name = getvariable('extract')
    and test = getvariable('test')
    and doubtful > judged / 2
