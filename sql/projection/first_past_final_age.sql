-- The first model point with no expiry date whose life is past the final age. One row.
select min(rowid) as benefit_number from model_points
where is_open_ended and coalesce(term_months < duration + is_part_month::int, true)
