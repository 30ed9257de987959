"""Times the loading of a listing as it was sent, beside that of the same listing made clean."""

import time
from datetime import date
from pathlib import Path
from statistics import median

import numpy as np
import pyarrow as pa
import pyarrow.csv

from pipeline.bundled import copy_office
from pipeline.ingest.extracts import ingest_extract
from pipeline.office.folder import Office
from pipeline.warehouse.store import Store

ROUNDS = 7
DAY = date(2025, 6, 30)
_INCOME = "  INCOME: {kind: disability_income, group: term}\n\ntables:"
_MAPPING = """policies:
    columns: {status: Policy Status}
    codes: {status: {Death Claim: died}}
    derived:
      sum_insured: {INCOME: sum_insured * 12}
      annual_premium: as_number("Instalment") * payments_per_year"""
_STATUSES = {"In Force": 0.86, "Paid-Up": 0.02, "Lapsed": 0.11, "Death Claim": 0.01}


def listings(rows: int) -> tuple[pa.Table, pa.Table, float]:
    """Clean; as sent; and the yearly cover of those as sent that have not left."""
    chance = np.random.default_rng(1)

    def days(first: str, span: int) -> pa.Array:
        return pa.array(np.datetime64(first) + chance.integers(span, size=rows))

    is_income, frequency = chance.random(rows) < 0.3, chance.choice([1, 12], rows)
    cover = np.where(is_income, 1, 100) * 100 * chance.integers(20, 100, rows)
    yearly_cover = np.where(is_income, 12, 1) * cover
    instalment = chance.integers(2_000, 40_000, rows) / 100
    status = chance.choice(list(_STATUSES), rows, p=list(_STATUSES.values()))
    shared = {
        "policy_id": pa.array(np.arange(10**7, 10**7 + rows)).cast(pa.string()),
        "product": np.where(is_income, "INCOME", "TERM"),
        "date_of_birth": days("1965-01-01", 10_000),
        "sex": chance.choice(["M", "F"], rows),
        "smoker": chance.choice(["N", "S"], rows),
        "commencement_date": days("2012-01-01", 4_500),
        "expiry_date": days("2030-01-01", 7_000),
        "payments_per_year": frequency,
        "waiting_months": pa.array(np.ones(rows, int), mask=~is_income),
    }
    premium = (instalment * frequency).round(2)
    clean = pa.table({**shared, "sum_insured": yearly_cover, "annual_premium": premium})
    own = {"sum_insured": cover, "Instalment": instalment, "Policy Status": status}
    is_staying = np.isin(status, ["In Force", "Paid-Up"])
    return clean, pa.table(shared | own), float(yearly_cover[is_staying].sum())


def write_office(root: Path, listing: pa.Table, mapping: str) -> Office:
    copy_office("minimal_office", root)
    settings = (root / "office.yaml").read_text(encoding="utf-8")
    settings = settings.replace("\ntables:", _INCOME).replace("policies: {}", mapping)
    (root / "office.yaml").write_text(settings, encoding="utf-8")
    office, options = Office.open(root), pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(listing, office.extract_folder(DAY) / "policies.csv", options)
    return office


def load(office: Office) -> tuple[float, float]:
    """Seconds from the file to a committed table on disk, and the cover that was loaded."""
    database = office.root / "loaded.duckdb"
    database.unlink(missing_ok=True)
    with Store(database) as store:
        start = time.perf_counter()
        ingest_extract(store, office, "policies", office.extract_folder(DAY), DAY)
        return time.perf_counter() - start, store.value("select sum(sum_insured) from policies")


def measure(rows: int, scratch: Path) -> dict[str, float]:
    """In turns, so that a drift in the machine's speed touches both alike."""
    clean, sent, cover = listings(rows)
    offices = (
        write_office(scratch / "clean", clean, "policies: {}"),
        write_office(scratch / "as_sent", sent, _MAPPING),
    )
    rounds = [[load(office) for office in offices] for _ in range(ROUNDS)]
    if any(loaded != cover for _, (_, loaded) in rounds):
        raise SystemExit("A load that gives the wrong cover has no speed to quote.")
    return {
        "clean_load_seconds": median(each[0][0] for each in rounds),
        "mapped_load_seconds": median(each[1][0] for each in rounds),
        "mapped_load_vs_clean": median(each[1][0] / each[0][0] for each in rounds),
    }
