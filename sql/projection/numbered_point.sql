-- The model point in row $1.
select * from model_points -- noqa: AM04
where rowid = $1
