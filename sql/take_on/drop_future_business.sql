-- Deletes the benefits that commence after a date, and gives their number.
delete from policies
where commencement_date > $1
