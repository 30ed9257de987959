"""Cases."""

from pipeline.examples.case import Runner

RUNNERS: dict[str, Runner] = {}
