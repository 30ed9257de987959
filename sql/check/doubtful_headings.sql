-- An extract's files with a heading that resembles an absent column, or names another unit.
-- One row per file.
select
    file,
    null as line,
    file as key,
    doubtful_columns as value,
    null as sum_insured
from source_files
where extract = getvariable('extract') and doubtful_columns is not null
