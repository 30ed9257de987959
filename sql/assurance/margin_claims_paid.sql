-- What the claims on the products $1 have cost this year. One row.
select coalesce(sum(incurred_in_year), 0) as paid
from claims
where list_contains($1, product)
