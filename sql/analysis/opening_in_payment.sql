-- One row per claim that was in course of payment at the opening date.
select * from opening_claims -- noqa: AM04
where status = 'in_payment'
order by benefit_end_date, claim_id
