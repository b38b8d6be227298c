"""Maximum likelihood, against numerical derivatives, a general optimiser and closed forms."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm
from scipy.optimize import minimize

import tenken
from support import generator, simulated_pairs
from tenken.deterioration.markov.bayes import peak_fit
from tenken.deterioration.markov.fit import fit_mle
from tenken.deterioration.markov.likelihood import Likelihood, Pairs
from tenken.numerics.compiled import set_threads
from tenken.numerics.estimate import Z95

TRUTH = np.array([[-1.6, 0.4], [-2.0, -0.3], [-2.3, 0.2]])


def plain_log_likelihood(beta, pairs):
    rates = np.exp(beta[:, 0] + pairs.covariates @ beta[:, 1:].T)
    matrices = expm(np.array([generator(r) for r in rates]) * pairs.interval_years[:, None, None])
    chances = matrices[np.arange(len(pairs)), pairs.rank_from - 1, pairs.rank_to - 1]
    return pairs.count @ np.log(chances)


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.sampled_from([0, 1e-7, 0.5, 3]))
def test_derivatives_match_differences(seed, spread):
    likelihood = Likelihood(simulated_pairs([[-0.7, 0.3]] * 4, 40, seed))
    noise = spread * np.random.default_rng(seed).normal(size=8)
    theta, steps = np.tile([-0.7, 0.3], 4) + noise, 1e-5 * np.eye(8)
    _, gradient, hessian = likelihood.evaluate(theta, 2)
    for order, analytic in enumerate((gradient, hessian)):
        ahead, behind = (
            np.array([likelihood.evaluate(theta + sign * h, order)[order] for h in steps])
            for sign in (1, -1)
        )
        size = np.abs(analytic).max()
        np.testing.assert_allclose((ahead - behind) / 2e-5, analytic, atol=1e-6 * size)


def test_reaches_the_optimum_of_a_plain_likelihood():
    pairs = simulated_pairs(TRUTH, 120, seed=1)
    fit = fit_mle(pairs)
    plain = minimize(lambda b: -plain_log_likelihood(b.reshape(3, 2), pairs), TRUTH.ravel())
    assert fit.converged and fit.identified.all()
    assert fit.log_likelihood == pytest.approx(-plain.fun, abs=1e-6)
    np.testing.assert_allclose(fit.coefficients.ravel(), plain.x, atol=1e-4)


def test_two_ranks_have_a_closed_form():
    fit = tenken.fit_hazards([1, 1], [1, 2], 5, n_ranks=2, count=[70, 30])
    rate = -np.log(0.7) / 5
    assert fit.rates() == pytest.approx([rate])
    assert fit.std_errors[0, 0] == pytest.approx(np.sqrt(0.3 / 70) / (5 * rate), rel=1e-3)


def test_units_of_a_covariate_do_not_matter():
    pairs = simulated_pairs(TRUTH, 500, seed=2)
    ends = (pairs.rank_from, pairs.rank_to, pairs.interval_years, 4)
    fit, moved = fit_mle(pairs), fit_mle(Pairs.of(*ends, 1e6 * pairs.covariates + 3e9))
    np.testing.assert_allclose(moved.coefficients[:, 1] * 1e6, fit.coefficients[:, 1], rtol=1e-6)
    np.testing.assert_allclose(moved.rates([3e9]), fit.rates([0]), rtol=1e-6)
    assert moved.rates_identified([3e9]).all()


def test_a_count_equals_repeated_rows():
    start, end, count = np.array([[1, 1, 1, 2, 2], [1, 2, 3, 2, 3], [40, 25, 6, 30, 11]])
    counted = fit_mle(Pairs.of(start, end, 4, 3, count=count))
    repeated = fit_mle(Pairs.of(start.repeat(count), end.repeat(count), 4, 3))
    np.testing.assert_allclose(counted.covariance, repeated.covariance)
    assert counted.log_likelihood == pytest.approx(repeated.log_likelihood)


def test_a_covariate_can_be_limited_to_some_ranks():
    free = [[True, True], [True, False], [True, False]]
    fit = fit_mle(simulated_pairs(TRUTH * free, 6000, seed=3), free)
    assert not fit.coefficients[1:, 1].any()
    assert (np.abs(fit.coefficients - TRUTH * free) <= 3.5 * fit.std_errors).all()


def test_the_thread_count_changes_no_digit():
    pairs = simulated_pairs(TRUTH, 30_000, seed=4)
    fits = []
    for threads in (1, 3, None):
        set_threads(threads)
        fits.append(fit_mle(pairs).coefficients)
    np.testing.assert_array_equal(fits[0], fits[1])


def test_95_percent_intervals_cover():
    fits = [fit_mle(simulated_pairs(TRUTH, 400, seed)) for seed in range(400)]
    covered = [np.abs(fit.coefficients - TRUTH) <= Z95 * fit.std_errors for fit in fits]
    assert 0.935 < np.mean(covered) < 0.965


def test_pairs_that_improve_are_refused():
    with pytest.raises(ValueError, match="improve"):
        tenken.fit_hazards([2], [1], [1], n_ranks=3)


@pytest.mark.parametrize("rank", [1.9, np.nan])
def test_ranks_that_are_not_whole_are_refused(rank):
    with pytest.raises(ValueError, match="whole"):
        tenken.fit_hazards([1, 1.0], [2, rank], 5, n_ranks=3)


@pytest.mark.parametrize("rare", [False, True])
def test_a_start_from_a_sample_leaves_the_same_peak(monkeypatch, rare):
    pairs = simulated_pairs(TRUTH, 3000, 0)
    if rare:
        # A category that the sample lacks, and whose effect it therefore cannot give.
        pairs = replace(pairs, covariates=np.c_[pairs.covariates, np.arange(3000) % 60 == 1])
    monkeypatch.setattr("tenken.deterioration.markov.likelihood.LEAST_THINNED", 10)
    assert Likelihood(pairs).thinned() is not None
    found, usual = peak_fit(Likelihood(pairs)), fit_mle(pairs)
    np.testing.assert_allclose(found.coefficients, usual.coefficients, atol=1e-6)
    np.testing.assert_allclose(found.std_errors, usual.std_errors, rtol=1e-3)
