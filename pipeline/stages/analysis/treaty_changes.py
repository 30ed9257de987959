"""Follows a group's policies through the year again, on treaties that the opening did not know."""

from collections import defaultdict

from pipeline.actuarial.analysis.treaty_changes import ceded_paths
from pipeline.actuarial.experience import Path
from pipeline.actuarial.groups import Group
from pipeline.stages.engine.stage import Valuation
from pipeline.stages.projection.expected_year import read_year_to_date
from pipeline.stages.projection.projection import Job, job_batches
from pipeline.stages.projection.projection_bases import on_todays_treaties, projection_basis

READS = ("model_points", "policy_exits", "movement_source")


def read_treaty_paths(valuation: Valuation, group: Group, is_new: bool) -> dict[str, Path]:
    """By path, what today's treaties add to the old or the new business's year."""
    population, name = ("new_business", "commencement") if is_new else ("opening", "expected")
    paths: dict[str, Path] = defaultdict(Path)
    for product in valuation.points.products(population):
        if product not in group.products or not group.products[product].treaty:
            continue
        opening = projection_basis(valuation, product, name)
        today = on_todays_treaties(valuation, product, opening)
        if today.cessions == opening.cessions:
            continue
        for sign, basis in ((1, today), (-1, opening)):
            job = Job(population, product, {name: basis}, True, read_year_to_date(valuation))
            for _, batch in job_batches(valuation, [job]):
                assert batch.year
                for path, ceded in ceded_paths(batch.year, sign).items():
                    paths[path] += ceded
    return paths
