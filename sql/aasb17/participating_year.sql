-- What the participating product group $1 earned and distributed in the year. One row.
select
    investment_income,
    profit,
    bonuses_paid + shares.cost_of_declared_bonus + interest_credited as distributed
from participating_profit as shares
inner join vsa using (product_group)
where product_group = $1
