"""The evidence for a sign-off, and the exceptions to send back to the administration team."""

from datetime import date
from pathlib import Path
from typing import Any

from pipeline.control.events import SignOff
from pipeline.ingest.evidence import private
from pipeline.office.folder import Office
from pipeline.quality.failures import failures
from pipeline.quality.rules import OPENING
from pipeline.reports.figures import long_date
from pipeline.reports.pages import write_page
from pipeline.reports.shown import record_shown
from pipeline.reports.status import command_to_approve
from pipeline.reports.workbooks import Sheet, write_workbook
from pipeline.warehouse.store import Store

PAGE, WORKBOOK = "data_quality.html", "exceptions.xlsx"
EXCEPTIONS_SHOWN = 20
"""Of each rule, on the page."""
CORRECTIONS_SHOWN = 200

_CORRECTIONS = """select extract, file, line, key, column_name, old_text as delivered,
    new_value as corrected, reason from corrections order by all"""
_FIRST_EXCEPTIONS = f"""select file, line, key, value, sum_insured from quality_exceptions
    where rule = ? order by all limit {EXCEPTIONS_SHOWN}"""
_FILES = "from source_files order by extract, file"
_RECONCILIATIONS = """select rule, item, expected_from, expected, actual_from, actual,
    actual - expected as difference, tolerance, passed, workings
    from quality_reconciliations order by extract, rule, item"""

_LEFT_OUT_ROWS, _DERIVED_ROWS = (
    f"(from {name} union all from {private(OPENING, name)})"
    for name in ("left_out_rows", "derivations")
)
"""With those of an opening listing that was read from its file."""
_LEFT_OUT = f"""select extract, file, reason, count(*) as rows, fsum(amount) as amount
    from {_LEFT_OUT_ROWS} group by all order by all"""
_DERIVATIONS = f"""select extract, file, column_name, applies_to, method, rows, total_before,
    total_after from {_DERIVED_ROWS} order by extract, file, step, column_name"""

_MAPPING_SHEETS = (
    Sheet(
        "Left out",
        "Every row that is not used, and why. The amount is its cover, or else its first amount.",
        f"from {_LEFT_OUT_ROWS} order by all",
    ),
    Sheet("Derived", "Columns that were converted or derived, over all rows read.", _DERIVATIONS),
)
_SHEETS = (
    Sheet(
        "Failed rules",
        "Each rule that failed. An error stops the valuation; a warning does not.",
        """select rule, severity, failed_rows, sum_insured_affected, is_waivable, description
        from quality_results where failed_rows > 0 order by severity, rule""",
    ),
    Sheet(
        "Exceptions",
        "Every failing row, errors first, with its file and line.",
        """select severity, rule, file, line, key, value, sum_insured, description
        from quality_exceptions inner join quality_results using (extract, rule) order by all""",
    ),
    Sheet("Reconciliations", "Both sides of each reconciliation.", _RECONCILIATIONS),
    Sheet("Corrections", "Values that were corrected before the rules ran.", _CORRECTIONS),
    Sheet("Files", "The files that were read, with their hashes.", _FILES),
)


def write_quality_reports(
    store: Store, office: Office, day: date, folder: Path, sign_off: SignOff | None
) -> None:
    """The page and the workbook. `sign_off` must be of this data, or None."""
    company, failed = office.settings.company, failures(store, places=0)
    waivers = sign_off.waivers if sign_off else {}
    results = store.rows("from quality_results")
    # A valuation that release 1 published has no record of a mapping, as it could make none.
    is_mapped = store.has("left_out_rows")
    sheets = (*_SHEETS, *(_MAPPING_SHEETS if is_mapped else ()))
    write_workbook(folder / WORKBOOK, f"{company}: data exceptions at {day}", sheets, store)
    record_shown(store, folder)
    fingerprint = store.value("select data_fingerprint from checked_data")
    write_page(
        folder / PAGE,
        PAGE,
        title="Data quality",
        subtitle=f"{company} at {long_date(day)}",
        day=day,
        workbook=WORKBOOK,
        sign_off=sign_off,
        fingerprint=fingerprint,
        sign_off_command=command_to_approve(office, "sign-off", day, fingerprint),
        waivers=waivers,
        failed=failed,
        blocking=[failure for failure in failed if failure.blocks(waivers)],
        exceptions={
            failure.rule: store.rows(_FIRST_EXCEPTIONS, failure.rule) for failure in failed
        },
        results=results,
        descriptions={result["rule"]: result["description"] for result in results},
        files=[{"rows_left_out": 0} | file for file in store.rows(_FILES)],
        left_out=store.rows(_LEFT_OUT) if is_mapped else [],
        derivations=store.rows(_DERIVATIONS) if is_mapped else [],
        reconciliations=store.rows(_RECONCILIATIONS),
        corrections=store.rows(f"{_CORRECTIONS} limit {CORRECTIONS_SHOWN}"),
        correction_count=store.value("select count(*) from corrections"),
        apportionment=_apportionment(store),
    )


def _apportionment(store: Store) -> dict[str, list[dict[str, Any]]]:
    """Where each cost centre went and on what driver, and what each group bears."""
    if not store.has("expense_allocation"):
        return {"cost_centres": [], "groups": []}
    categories = ", ".join(
        f"sum(amount) filter (category = '{category}') as {category}"
        for category in ("acquisition", "maintenance", "investment", "one_off")
    )
    amounts = f"{categories}, sum(amount) as total from expense_allocation"
    return {
        "cost_centres": store.rows(
            f"""select source, cost_centre as name,
                concat(string_agg(distinct driver, ', ' order by driver),
                    if(bool_or(is_attributable), '', ' (not attributable)')) as detail, {amounts}
            group by source, cost_centre order by source, cost_centre"""
        ),
        "groups": store.rows(
            f"""select source, coalesce(product_group, 'no product group') as name,
                fund as detail, {amounts}
            group by source, fund, product_group order by source, fund, product_group"""
        ),
    }
