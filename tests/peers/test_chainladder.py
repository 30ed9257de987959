"""Our triangle methods against the chainladder package."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from pipeline.actuarial.ibnr import estimate_ibnr, select_factors
from pipeline.actuarial.triangles import Triangle, standard_errors

cl = pytest.importorskip("chainladder")


def random_triangle(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(5, 12))
    cumulative = random.gamma(3, 1000 * 0.6 ** np.arange(size), (size, size)).cumsum(axis=1)
    cells = [
        (f"{2000 + origin}-01-01", f"{2000 + origin + lag}-12-31", cumulative[origin, lag])
        for origin in range(size)
        for lag in range(size - origin)
    ]
    frame = pd.DataFrame(cells, columns=["origin", "reported", "claims"])
    return cl.Triangle(frame, "origin", "reported", "claims", cumulative=True)


@pytest.fixture(scope="module", params=["raa", "genins", 1, 2])
def pair(request):
    name = request.param
    theirs = cl.load_sample(name) if isinstance(name, str) else random_triangle(name)
    rows = [row[~np.isnan(row)].tolist() for row in theirs.values[0, 0]]
    return theirs, Triangle.of(rows)


def vector(triangle):
    """The package stores zero as NaN."""
    return np.nan_to_num(triangle.values.ravel())


@pytest.mark.parametrize("latest", [None, 3])
def test_factors_and_mack_errors(pair, latest):
    theirs, ours = pair
    averaged = cl.Development(n_periods=latest or -1, sigma_interpolation="mack")
    peer = cl.MackChainladder().fit(averaged.fit_transform(theirs))
    development = select_factors(ours, latest)
    errors, steps = standard_errors(ours, development), len(development.factors)
    assert development.factors == approx(vector(peer.ldf_)[:steps], rel=1e-9)
    assert errors.by_origin == approx(
        np.nan_to_num(peer.mack_std_err_.values[0, 0, :, -1]), rel=1e-9
    )
    assert errors.total == approx(peer.total_mack_std_err_.to_numpy().item(), rel=1e-9)


def test_reserves_with_an_exclusion_and_a_tail(pair):
    theirs, ours = pair
    developed = cl.Development(drop=(str(theirs.origin[1]), 12)).fit_transform(theirs)
    developed = cl.TailConstant(1.05).fit_transform(developed)
    development, size = select_factors(ours, exclude=[(1, 0)], tail=1.05), len(ours.latest)
    premium = 2 * ours.latest.max()
    exposure = theirs.latest_diagonal * 0 + premium
    peers = {
        "chain_ladder": cl.Chainladder().fit(developed),
        "bornhuetter_ferguson": cl.BornhuetterFerguson(0.6).fit(developed, sample_weight=exposure),
        "expected_loss_ratio": cl.ExpectedLoss(0.6).fit(developed, sample_weight=exposure),
    }
    for method, peer in peers.items():
        estimate = estimate_ibnr(ours, development, [method] * size, np.full(size, premium), 0.6)
        assert estimate.ibnr == approx(vector(peer.ibnr_), rel=1e-9)
