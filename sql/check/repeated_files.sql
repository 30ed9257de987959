-- An extract's files that have rows and are, byte for byte, an earlier date's. One row per file.
select
    delivered.file,
    null as line,
    delivered.file as key,
    concat('the same as ', max(earlier.file)) as value,
    null as sum_insured
from source_files as delivered
inner join earlier_files as earlier using (sha256)
where delivered.extract = getvariable('extract') and delivered.rows_read > 0
group by delivered.file
