"""The office simulator. Nothing in the valuation imports it."""

from pipeline.sample.office import SAMPLE_POLICIES, SAMPLE_SEED, write_office
from pipeline.sample.scenario import Scenario, year_ends

__all__ = ["SAMPLE_POLICIES", "SAMPLE_SEED", "Scenario", "write_office", "year_ends"]
