"""Priors, and Bayesian estimation (Yamagishi, Ninomiya and Kaito) of any hazard model."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tenken.deterioration.markov.fit import HazardFit, summarise
from tenken.deterioration.markov.likelihood import THINNING, Likelihood, Pairs
from tenken.numerics.compiled import Bools, Floats
from tenken.numerics.estimate import Estimate
from tenken.numerics.mcmc import Mapper, sample
from tenken.numerics.newton import LEAST_INFORMATION, Peak

VAGUE_STD = 10.0


@dataclass(frozen=True)
class Prior:
    """A normal prior on the coefficients, in the user's units and flattened rank by rank.

    Coefficients that it does not cover keep the vague N(0, 10²) on their standardised value. By
    default it covers those with a positive precision.
    """

    mean: Floats
    precision: Floats
    covers: Bools | None = None

    @property
    def covered(self) -> Bools:
        return np.diag(self.precision) > 0 if self.covers is None else self.covers


class Posterior:
    """A likelihood times its own prior and `prior`. With `vague`, no parameter's prior is flat.

    The log prior is (linear - precision·θ/2)·θ. `informed` marks the parameters that have a prior
    other than the vague one.
    """

    def __init__(self, likelihood: Likelihood, prior: Prior | None, vague: bool = False) -> None:
        self.likelihood = likelihood
        mean, own = likelihood.own_prior()
        self.informed, self.precision, self.linear = own > 0, np.diag(own), own * mean
        if prior is not None:
            to_user = likelihood.to_user[: likelihood.free.size]
            self.informed |= likelihood.any_of(prior.covered)
            self.precision += to_user.T @ prior.precision @ to_user
            self.linear += to_user.T @ prior.precision @ np.ravel(prior.mean)
        self.precision += np.diag(vague * ~self.informed / VAGUE_STD**2)

    def log_prior(self, theta: Floats) -> float:
        return float((self.linear - self.precision @ theta / 2) @ theta)

    def evaluate(self, theta: Floats, order: int) -> tuple[float, Floats, Floats]:
        value, gradient, hessian = self.likelihood.evaluate(theta, order)
        gradient = gradient + self.linear - self.precision @ theta
        hessian = hessian - self.precision if order > 1 else hessian
        return value + self.log_prior(theta), gradient, hessian


def _climbed(likelihood: Likelihood, prior: Prior | None, vague: bool = False) -> Peak:
    """The peak of the posterior. That of a sample is cheap, and leaves few steps on all the data.

    The last run's peak would do too, but then the last digits would depend on the runs before.
    """
    near = None
    if thinned := likelihood.thinned():
        near = _climbed(thinned, prior, vague)
        # What the sample leaves undetermined may have run far off, and starts afresh.
        information, axes = np.linalg.eigh(near.information)
        firm = axes[:, information > THINNING * LEAST_INFORMATION]
        near = replace(
            near, point=likelihood.start + firm @ firm.T @ (near.point - likelihood.start)
        )
    return likelihood.climb(Posterior(likelihood, prior, vague).evaluate, near)


def peak_fit(likelihood: Likelihood, prior: Prior | None = None) -> HazardFit:
    """The most likely parameters, with the normal approximation about them."""
    posterior = Posterior(likelihood, prior)
    peak = _climbed(likelihood, prior)
    peak = replace(peak, value=peak.value - posterior.log_prior(peak.point))
    return summarise(likelihood, peak, posterior.informed)


def sampled_fit(
    likelihood: Likelihood,
    prior: Prior | None,
    seed: np.random.SeedSequence,
    min_ess: int,
    mapper: Mapper = map,
) -> HazardFit:
    """The posterior, by MCMC.

    `identified` stays false where neither the data nor `prior` determine a coefficient: its
    posterior then mostly repeats the vague prior.
    """
    posterior, without_vague = (Posterior(likelihood, prior, vague) for vague in (True, False))
    mode = _climbed(likelihood, prior, vague=True)
    drawn = sample(posterior, mode.point, mode.information, seed, min_ess, mapper)
    chains = likelihood.canonical(drawn.draws)
    return replace(
        summarise(likelihood, likelihood.climb(without_vague.evaluate, mode), posterior.informed),
        method="bayes",
        estimate=Estimate.of_chains(chains @ likelihood.to_user.T),
        log_likelihood=likelihood.evaluate(chains.mean(axis=(0, 1)), 0)[0],
        converged=drawn.converged,
        r_hat=drawn.r_hat,
        ess=drawn.ess,
    )


def fit_bayes(
    pairs: Pairs,
    free: ArrayLike | None = None,
    prior: Prior | None = None,
    seed: int | np.random.SeedSequence = 0,
    min_ess: int = 1000,
    mapper: Mapper = map,
) -> HazardFit:
    """The posterior of the plain model. `free` is as in `fit_mle`."""
    seeds = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
    return sampled_fit(Likelihood(pairs, free), prior, seeds, min_ess, mapper)
