-- An extract's files with an unused column that looks as if it could change a figure.
-- One row per file.
select
    file,
    null as line,
    file as key,
    notable_columns as value,
    null as sum_insured
from source_files
where extract = getvariable('extract') and notable_columns is not null
