-- Whether there is an opening listing to compare today's with. One row.
select count(*) > 0 as has_rows from opening_policies
