"""Runs worked examples and compares each figure with its known answer."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from pydantic import ValidationError, validate_call

from pipeline.actuarial.projection.profiles import ProjectionError
from pipeline.bundled import bundled
from pipeline.errors import LifecloseError, suggest
from pipeline.examples import aasb17, analysis, claims, margins, participating, policies, risk
from pipeline.examples.case import Case, Figures, Runner
from pipeline.office.yaml_files import read_settings

RUNNERS: dict[str, Runner] = {
    "service_margin": aasb17.service_margin,
    "premium_allocation": aasb17.premiums_allocated,
    "reinsurance_recognised": aasb17.reinsurance_recognised,
    "reinsurance_remeasured": aasb17.reinsurance_remeasured,
    "analysis_of_profit": analysis.analysis_of_profit,
    "open_claim_margin": analysis.margin_on_open_claims,
    "chain_ladder": claims.chain_ladder,
    "bornhuetter_ferguson": claims.bornhuetter_ferguson,
    "expected_loss_ratio": claims.expected_loss_ratio,
    "open_claim": claims.open_claim,
    "margin_on_services": margins.margin_on_services,
    "margin_reset": margins.margin_reset,
    "accumulation": margins.group_risk,
    "supporting_assets": participating.vsa,
    "supportable_bonus": participating.supportable_bonus,
    "profit_allocation": participating.profit_allocation,
    "guarantee_reserve": participating.guarantee_reserve,
    "lifetime_annuity": policies.lifetime_annuity,
    "endowment_policy": policies.endowment_policy,
    "disability_income": policies.disability_income,
    "cost_of_capital": risk.cost_of_capital,
    "level_uncertainty": risk.level_uncertainty,
    "trend_uncertainty": risk.trend_uncertainty,
    "lognormal_margin": risk.lognormal_margin,
    "acquisition_yield": risk.acquisition_yield,
    "geared_return": risk.geared_return,
}


@dataclass(frozen=True)
class Verdict:
    file: Path
    case: Case
    misses: list[str]


def bundled_examples() -> list[Path]:
    return sorted((bundled("fixtures") / "worked_examples").glob("*.yaml"))


def verify(files: Sequence[Path]) -> Iterator[Verdict]:
    for file in files:
        for case in read_settings(file, list[Case]):
            yield Verdict(file, case, _misses(case))


def _misses(case: Case) -> list[str]:
    if case.kind not in RUNNERS:
        return [f"there is no kind '{case.kind}'. {suggest(case.kind, RUNNERS)}"]
    try:
        figures = validate_call(RUNNERS[case.kind])(**case.inputs)
    except ValidationError as error:
        return [f"input {'.'.join(map(str, e['loc']))}: {e['msg']}" for e in error.errors()]
    except (ArithmeticError, LifecloseError, ProjectionError, ValueError) as error:
        return [f"it cannot be calculated: {error}"]
    return list(_compare(case, figures))


def _compare(case: Case, figures: Figures) -> Iterator[str]:
    for name, expected in case.expect.items():
        if name not in figures:
            yield f"{case.kind} gives no figure '{name}'. {suggest(name, figures)}"
            continue
        wanted, got = np.atleast_1d(expected.value), np.atleast_1d(figures[name])
        if wanted.shape != got.shape:
            yield f"{name}: expected {wanted.size} values, got {got.size}"
            continue
        for place in np.flatnonzero(~(np.abs(got - wanted) <= expected.tolerance)):
            label = f"{name}[{place}]" if wanted.size > 1 else name
            yield (
                f"{label}: expected {wanted[place]:.12g} ± {expected.tolerance:g}, "
                f"got {got[place]:.12g}"
            )
