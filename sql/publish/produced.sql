-- One row: the regimes that have statements, and whether the opening policies are known.
select
    array(select distinct regime from statement_lines) as regimes,
    exists(select 1 from opening_policies) as has_opening_policies
