-- Each figure of an extract's TOTAL rows and subtotals, beside the total of its rows as delivered.
-- One row per figure.
select
    concat(trailers.file, ' / ', trailers.measure) as item,
    trailers.total as expected,
    coalesce(trailers.rows_total::double, delivered.total) as actual,
    if(trailers.measure = 'rows', 0, getvariable('tolerance')) as tolerance,
    trailers.file,
    trailers.line
from trailer_totals as trailers
left join delivered_totals as delivered using (extract, file, measure)
where trailers.extract = getvariable('extract')
