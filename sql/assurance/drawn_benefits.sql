-- The rows $1 of policies, $2 of opening_policies and $3 of new_business. One row per benefit.
select
    *, -- noqa: AM04
    rowid as place,
    'policies' as source
from policies
where rowid in (select unnest($1::bigint[]))
union all by name
select
    *, -- noqa: AM04
    rowid as place,
    'opening_policies' as source
from opening_policies
where rowid in (select unnest($2::bigint[]))
union all by name
select
    *, -- noqa: AM04
    rowid as place,
    'new_business' as source
from new_business
where rowid in (select unnest($3::bigint[]))
