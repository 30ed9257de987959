-- The vectors on basis $1 of the products $2, in order. A null in $3 to $6 leaves none out.
select
    flow,
    timing,
    amounts
from cash_flows
where
    basis = $1
    and list_contains($2, product)
    and ($3 is null or is_new = $3)
    and ($4 is null or is_within_boundary = $4)
    and ($5 is null or flow = $5)
    and ($6 is null or treaty = $6)
order by rowid
