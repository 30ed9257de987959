-- Benefits whose measure does not roll forward. One row per benefit, placed at its closing row,
-- or else its first movement, or else its opening row.
with rolled as (
    select
        policy_id,
        benefit_id,
        min({
            'rank': case step when 'closing' then 0 when 'opening' then 2 else 1 end,
            'file': file,
            'line': line
        }) as place,
        max(cover) as sum_insured,
        fsum(if(step = 'opening', amount, 0)) as opening,
        fsum(if(step in ('opening', 'closing'), 0, amount)) as moved,
        fsum(if(step = 'closing', amount, 0)) as closing,
        getvariable('tolerance') * sum(roundings) + sum(slack) as tolerance
    from roll_forward_suspects
    where measure = getvariable('measure')
    group by all
)

select
    struct_extract(place, 'file') as file,
    struct_extract(place, 'line') as line,
    concat_ws('/', policy_id, nullif(benefit_id, '')) as key,
    concat(
        'opening ', round(opening, 6), ', movements ', round(moved, 6),
        ', closing ', round(closing, 6)
    ) as value,
    sum_insured
from rolled
where abs(opening + moved - closing) > tolerance
