-- What the participating product group $1 earned and distributed in the year. One row.
select
    vsa.investment_income,
    shares.profit,
    shares.bonuses_paid + shares.cost_of_declared_bonus + shares.interest_credited as distributed
from participating_profit as shares
inner join vsa on shares.product_group = vsa.product_group
where shares.product_group = $1
