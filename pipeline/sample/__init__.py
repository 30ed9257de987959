"""The office simulator. Nothing in the valuation imports it."""

from pipeline.sample.office import write_office
from pipeline.sample.scenario import Scenario, year_ends

__all__ = ["Scenario", "write_office", "year_ends"]
