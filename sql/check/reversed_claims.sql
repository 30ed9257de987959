-- Files whose claims add up to less than nil. One row per file.
select
    file,
    null as line,
    file as key,
    concat(count(*) filter (where amount < 0), ' of ', count(*), ' amounts are negative') as value,
    sum(abs(amount)) as sum_insured
from claims
group by file
having sum(amount) < 0
