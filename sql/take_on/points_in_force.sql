-- The model points in force, since a take-on has no year behind it. One row per benefit.
select * from model_points  -- noqa: AM04
where population = 'in_force'
