"""Serves the callers that still hold a lazy group."""

from dataclasses import replace

from pipeline.actuarial.groups import ActualYear, Group
from pipeline.stages.projection import group as lazy
from pipeline.stages.projection.groups import read_group

LazyGroup = lazy.Group


def frozen(group: LazyGroup) -> Group:
    return replace(read_group(group.valuation, group.name, ActualYear()), flows=group.flows)
