-- The annual and single premiums that group $1 has sold in the year up to $2. One row.
select
    sum((policy_count * (annual_premium + policy_fee + single_premium))::decimal(28, 8))::double
        as sold
from model_points
where population = 'new_business' and product_group = $1 and commencement_date <= $2
