"""Loads each extract into its typed table, then gathers the evidence of what was read."""

from pipeline.ingest.evidence import gather_evidence
from pipeline.ingest.extracts import create_empty, ingest_extract
from pipeline.office.contracts import EXTRACTS, load_contract
from pipeline.office.extract_settings import ExtractName
from pipeline.stages.engine.stage import Stage, Valuation


def _extract_stage(extract: ExtractName) -> Stage:
    def run(valuation: Valuation) -> None:
        office, store, day = valuation.office, valuation.store, valuation.date
        if office.declares(extract):
            ingest_extract(store, office, extract, office.extract_folder(day), day)
        else:
            create_empty(store, extract)

    tables: dict[str, str] = {extract: load_contract(extract).description}
    if extract == "policies":
        tables["exited_policies"] = (
            "The rows of the listing whose status shows that they have left."
        )
    return Stage(tables, (), run, lambda office: office.declares(extract))


STAGES = (
    *map(_extract_stage, EXTRACTS),
    Stage(
        {
            "source_files": "Each file read, with its hash, row counts and unused columns.",
            "rejected_values": "Each cell that could not be typed, and why.",
            "trailer_totals": "The totals that files state in their TOTAL rows.",
            "corrections": "Each correction applied to an extract, with its reason.",
            "left_out_rows": "Each row that is not used, with the reason and its amount.",
            "derivations": "Each column that was converted or derived, with its totals.",
            "exit_signs": "Valued benefits that a column other than the status shows to have left.",
        },
        EXTRACTS,
        lambda valuation: gather_evidence(valuation.store, EXTRACTS),
    ),
)
