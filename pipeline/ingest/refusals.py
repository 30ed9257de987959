"""Stops on the faults of a file that no quality rule will see, such as an opening listing."""

from decimal import Decimal

from pipeline.errors import InputError
from pipeline.ingest.evidence import delivered_totals_sql, private
from pipeline.ingest.mapping_plan import Plan
from pipeline.warehouse.store import Store

_TOLERANCE = Decimal("0.005")


def refuse_faults(store: Store, plan: Plan, table: str) -> None:
    root = plan.office.root
    rejected, trailers = private(table, "rejected_values"), private(table, "trailer_totals")
    for first in store.rows(
        f"select file, line, column_name, problem, count(*) over () as cells from {rejected} "
        "order by all limit 1"
    ):
        place = f"line {first['line']} ({first['column_name']})"
        remedy = f"Correct it. Values that cannot be read: {first['cells']:,}."
        raise InputError(root / first["file"], place, first["problem"], remedy)
    if store.value(f"select count(*) from {trailers}"):
        delivered = delivered_totals_sql(plan.contract, table)
        for trailer in store.rows(
            f"select stated.*, coalesce(rows_total, delivered.total::decimal(38, 10)) as actual "
            f"from {trailers} as stated left join ({delivered}) as delivered using (file, measure) "
            "order by all"
        ):
            if abs((trailer["actual"] or 0) - trailer["total"]) > _TOLERANCE:
                problem = f"the rows do not add up to the trailer's total of {trailer['measure']}"
                remedy = "Look for blank values, or ask for the file again."
                raise InputError(root / trailer["file"], f"line {trailer['line']}", problem, remedy)
    signs = private(table, "exit_signs")
    for sign in store.rows(f"from {signs} where not is_set_aside order by all limit 1"):
        problem = f"'{sign['column_name']}' shows that the benefit has left, but it would be valued"
        remedy = (
            "Under extracts.policies in office.yaml, map it as `status`, or leave such rows out "
            "with `leave_out`. If it means something else, list it under `ignored_columns`."
        )
        raise InputError(root / sign["file"], f"line {sign['line']}", problem, remedy)
