"""Costs from past repairs."""

import numpy as np
import pytest
from scipy.optimize import nnls

from tenken.budget.unit_costs import fit_costs


def test_unit_cost_intervals_cover_the_planted_costs():
    rng, planted, covered = np.random.default_rng(0), np.array([300, 6]), []
    for _ in range(100):
        sizes = rng.lognormal(4.5, 0.8, 80)
        fit = fit_costs((300 + 6 * sizes) * rng.gamma(10, 0.1, 80), sizes)
        covered.append((fit.interval[:, 0] < planted) & (planted < fit.interval[:, 1]))
    assert np.mean(covered, axis=0).min() >= 0.88


def test_unit_costs_from_few_or_unsized_jobs():
    costs = np.array([10.0, 30.0])
    assert fit_costs(costs, None).estimate == pytest.approx([20, 0])
    assert fit_costs(costs, np.array([2.0, 2.0])).estimate == pytest.approx([0, 10])
    assert np.isnan(fit_costs(costs[:1], None).interval).all()


@pytest.mark.parametrize("fixed, unit", [(300, 6), (-100, 6), (900, -2)])
def test_neither_cost_is_negative(fixed, unit):
    rng = np.random.default_rng(0)
    sizes = rng.uniform(50, 200, 40)
    costs = (fixed + unit * sizes) * rng.gamma(100, 0.01, 40)
    found, x = fit_costs(costs, sizes).estimate, np.c_[np.ones(40), sizes]
    expected = x @ found
    assert found == pytest.approx(nnls(x / expected[:, None], costs / expected)[0], abs=1e-6)
    assert list(found > 0) == [fixed > 0, unit > 0]
