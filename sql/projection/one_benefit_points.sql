-- Today's model points of policy $1 and benefit $2: its own row, and then one for each claim.
select * from model_points -- noqa: AM04
where population = 'in_force' and policy_id = $1 and benefit_id = $2
