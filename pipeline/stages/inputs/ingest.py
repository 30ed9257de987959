"""Loads each extract into its typed table, then gathers the evidence of what was read."""

from pipeline.ingest.evidence import gather_evidence
from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.office.contracts import EXTRACTS, load_contract
from pipeline.office.extract_settings import ExtractName
from pipeline.stages.engine.stage import Stage, Valuation
from pipeline.warehouse.tables import Table


def _extract_stage(extract: ExtractName) -> Stage:
    def run(valuation: Valuation) -> None:
        office, store, day = valuation.office, valuation.store, valuation.date
        if office.declares(extract):
            ingest_extract(store, office, extract, office.extract_folder(day), day)
        else:
            create_empty(store, extract)

    tables = [Table(extract, load_contract(extract).description)]
    if extract == "policies":
        tables.append(Table("exited_policies", "The listing's rows whose status is an exit."))
    return Stage(tables, (), run, lambda office: office.declares(extract))


STAGES = (
    *map(_extract_stage, EXTRACTS),
    Stage(
        [
            Table("source_files", "Each file read, with its hash, row counts and unused columns."),
            Table("rejected_values", "Each cell that could not be typed, and why."),
            Table("trailer_totals", "The totals that files state in their TOTAL rows."),
            Table("corrections", "Each correction applied to an extract, with its reason."),
            Table("left_out_rows", "Each row that is not used, with the reason and its amount."),
            Table("derivations", "Each column that was converted or derived, with its totals."),
            Table("exit_signs", "Valued benefits that another column shows to have left."),
        ],
        EXTRACTS,
        lambda valuation: gather_evidence(valuation.store, EXTRACTS),
    ),
)
