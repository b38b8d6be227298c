"""The intervals of the hazard tables, against closed forms and brute force."""

import numpy as np
import pandas as pd
import pytest
from simulation import history_of, planted_inspections, recipe_of

from tenken.deterioration.rows import rate_rows
from tenken.numerics.estimate import Z95, sum_interval

LABELS = ["1", "2", "3", "4"]


@pytest.mark.parametrize("seed", range(3))
def test_years_at_a_rank_have_the_interval_that_the_standard_error_implies(seed):
    model = recipe_of().fit(history_of(planted_inspections(60, seed=seed)))
    profile = pd.DataFrame({"load": [1.5]})
    rows, x = rate_rows(model, LABELS, profile), np.kron(np.eye(3), [1, 1.5])
    factor = np.exp(Z95 * np.sqrt(np.diag(x @ model.fit.covariance @ x.T)))
    assert list(rows.upper) == pytest.approx(rows.expected_years * factor)
    assert list(rows.lower) == pytest.approx(rows.expected_years / factor)
    assets = model.futures(pd.concat([profile] * 3).assign(rank=[1, 2, 3]))
    lives = rows[["years_to_worst_lower", "years_to_worst_upper"]].to_numpy().T
    assert assets.life_interval(model.parameter_draws) == pytest.approx(lives, rel=1e-3)
    assert lives[1, -1] == pytest.approx(rows.upper.iloc[-1])


@pytest.mark.parametrize("seed", range(5))
def test_the_interval_of_a_sum_is_its_range_within_the_errors(seed):
    rng = np.random.default_rng(seed)
    logs, root = rng.normal(size=3), rng.normal(size=(3, 3)) * rng.uniform(0.02, 0.7, (3, 1))
    edge = rng.normal(size=(50_000, 3))
    sums = np.exp(logs + Z95 * edge @ root.T / np.linalg.norm(edge, axis=1)[:, None]).sum(axis=1)
    found = sum_interval(np.exp(logs)[:, None], (root @ root.T)[..., None])[:, 0]
    assert found == pytest.approx([sums.min(), sums.max()], rel=0.005)
