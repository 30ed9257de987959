-- The fingerprint of the data that was checked, and what of it is not used. One row.
with left_out as (
    select
        file,
        reason,
        count(*) as rows
    from left_out_rows
    group by file, reason
)

select
    $1 as data_fingerprint,
    list(file || ': ' || unused_columns order by file) as unused_columns,
    (
        select list(format('{}: {:,} ({})', file, rows, reason) order by file, reason)
        from left_out
    ) as left_out
from source_files
where unused_columns is not null
