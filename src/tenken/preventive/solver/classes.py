"""Deterioration classes: how much faster or slower than the fitted curve sections wear.

A *life* is a section's time between two repairs. It belongs to one class, whose speed multiplies
every hazard. Its *origin*, such as the kind of repair that began it, gives the shares of the
classes. Speeds and shares maximise the posterior of this mixture. Weak priors keep them finite,
and make repaired sections resemble new ones until the data say otherwise.
"""

from dataclasses import dataclass

import numpy as np

from tenken.numerics.compiled import Bools, Floats, Ints
from tenken.numerics.estimate import Estimate
from tenken.numerics.grouping import distinct_rows
from tenken.numerics.transition import transition_rows, with_sudden_failure

_GRID = np.linspace(-3.5, 3.5, 29)
# For new, then repaired sections: the mean class's log speed, and the logs of the two gaps.
_PRIOR_MEAN = np.tile([0, np.log(0.35), np.log(0.35)], 2)
_PRIOR_PRECISION = np.linalg.inv(np.kron([[1, 1], [1, 2]], np.diag([0.5, 0.5, 0.5]) ** 2))
_BOUNDS = [(-2.3, 2.3), (-5, 0.18), (-5, 0.18)] * 2
# Each origin's shares start from this many imagined lives in each class.
_PRIOR_LIVES = 2.0


@dataclass(frozen=True)
class ServiceLives:
    """The `origin` of each life, then one entry for each pair of ranks seen within a life.

    `life` says in which. The pair is judged by its hazards `rates` (pairs, I - 1), which a class
    multiplies, and by its hazard of sudden failure, which no class does.
    """

    origin: Ints
    life: Ints
    rank_from: Ints
    rank_to: Ints
    interval_years: Floats
    rates: Floats
    failure_rates: Floats | float = 0.0

    def log_likelihood(self, speeds: Floats) -> Floats:
        """The log likelihood (lives, speeds) of each life's pairs at each speed."""
        out = np.zeros((len(self.origin), len(speeds)))
        sudden = self.failure_rates * self.interval_years
        pairs = [self.rank_from, self.rank_to, self.interval_years, self.rates, sudden]
        first, same = distinct_rows(*pairs)
        rates, start, years = self.rates[first], self.rank_from[first], self.interval_years[first]
        for column, speed in enumerate(speeds):
            rows = with_sudden_failure(transition_rows(rates, start, years * speed), sudden[first])
            chances = np.maximum(rows[np.arange(len(rows)), self.rank_to[first] - 1], 1e-300)
            out[:, column] = np.bincount(self.life, np.log(chances)[same], len(out))
        return out


@dataclass(frozen=True)
class WearClasses:
    """Speeds (K) and shares (origins, K) with draws and 95% intervals of each.

    `chances` (lives, K) is the chance that each life is in each class.
    """

    speeds: Floats
    shares: Floats
    chances: Floats
    speed_draws: Floats
    share_draws: Floats
    speed_interval: Floats
    share_interval: Floats
    converged: bool


def typical_class(chances: Floats, speeds: Floats) -> Ints:
    """The possible class nearest the mean log speed. With little evidence, that is a middle one."""
    logs = np.log(speeds)
    distance = np.abs(logs - (chances @ logs)[..., None])
    # Of two classes equally near, the faster is the safer.
    return np.asarray(np.where(chances > 0, distance - 1e-9 * logs, np.inf).argmin(axis=-1))


class _ClassMixture:
    """The log posterior, in the speeds' parameters (if they are learned) and the shares' logits."""

    def __init__(
        self, lives: ServiceLives, speeds: Floats | None, shares: Floats, free: Bools
    ) -> None:
        from scipy.interpolate import CubicSpline

        self.shares, self.speeds = shares, speeds
        self.cells = free[:, None] & (shares > 0)
        self.n_speeds = len(_PRIOR_MEAN) if speeds is None else 0
        self.seen = np.unique(lives.life)
        self.origin = lives.origin[self.seen]
        table = lives.log_likelihood(np.exp(_GRID) if speeds is None else speeds)
        self.table = table[self.seen].T.copy()
        self.spline = CubicSpline(_GRID, np.eye(len(_GRID)))

    def unpack(self, theta: Floats) -> tuple[Floats, Floats]:
        """Log speeds and log shares."""
        logits = np.log(self.shares, np.full(self.shares.shape, -np.inf), where=self.shares > 0)
        logits[self.cells] = theta[self.n_speeds :]
        log_shares = logits - np.logaddexp.reduce(logits, axis=1, keepdims=True)
        if self.speeds is not None:
            return np.log(self.speeds), log_shares
        middle, below, above = theta[: self.n_speeds].reshape(2, 3).T
        steps = np.column_stack([-np.exp(below), np.zeros(2), np.exp(above)])
        return (middle[:, None] + steps).ravel(), log_shares

    def joint(self, theta: Floats) -> Floats:
        """log P(class, the life's pairs), of shape (K, lives with pairs)."""
        log_speeds, log_shares = self.unpack(theta)
        fit = self.table
        if self.n_speeds:
            # einsum rather than BLAS, whose threads cost far more than these thin products.
            fit = np.einsum("kg,gs->ks", self.spline(log_speeds), fit)
        return np.asarray(fit + log_shares.T.take(self.origin, axis=1))

    def loss(self, theta: Floats) -> tuple[float, Floats]:
        (log_speeds, log_shares), joint = self.unpack(theta), self.joint(theta)
        top = joint.max(axis=0)
        chances = np.exp(joint - top)
        sums = chances.sum(axis=0)
        chances /= sums
        counts = np.transpose([np.bincount(self.origin, c, len(self.shares)) for c in chances])
        counts = counts + _PRIOR_LIVES * self.cells
        logits = theta[self.n_speeds :]
        # Adding a constant to an origin's logits changes nothing, so their sum is held at zero.
        rows = np.nonzero(self.cells)[0]
        drift = np.bincount(rows, logits, len(self.shares))
        value = (top + np.log(sums)).sum() + _PRIOR_LIVES * log_shares[self.cells].sum()
        value -= drift @ drift / 2
        slope = (counts - counts.sum(axis=1, keepdims=True) * np.exp(log_shares))[self.cells]
        slope = slope - drift[rows]
        if self.n_speeds:
            own = theta[: self.n_speeds]
            prior_slope = _PRIOR_PRECISION @ (own - _PRIOR_MEAN)
            weighted = np.einsum("ks,gs->kg", chances, self.table)
            by_class = (weighted * self.spline(log_speeds, 1)).sum(axis=1).reshape(2, 3)
            gaps = np.exp(own.reshape(2, 3)[:, 1:]) * [-1, 1]
            by_parameter = np.column_stack([by_class.sum(axis=1), by_class[:, ::2] * gaps])
            value -= (own - _PRIOR_MEAN) @ prior_slope / 2
            slope = np.r_[by_parameter.ravel() - prior_slope, slope]
        return -float(value), -slope

    def peak(self) -> tuple[Floats, bool]:
        from scipy.optimize import minimize

        start = np.r_[_PRIOR_MEAN[: self.n_speeds], np.zeros(self.cells.sum())]
        if not len(start):
            return start, True
        bounds = [*_BOUNDS[: self.n_speeds], *[(-20, 20)] * self.cells.sum()]
        options = {"ftol": 1e-12, "maxiter": 1000, "maxcor": 30}
        found = minimize(self.loss, start, jac=True, bounds=bounds, options=options)
        return found.x, bool(found.success or np.abs(found.jac).max() < 1e-2)

    def estimate(self, theta: Floats) -> Estimate:
        """The normal approximation at the peak, no wider than the priors allow."""
        steps = 1e-4 * np.eye(len(theta))
        bends = [(self.loss(theta + h)[1] - self.loss(theta - h)[1]) / 2e-4 for h in steps]
        curvature, axes = np.linalg.eigh(np.reshape(bends, steps.shape))
        return Estimate(theta, axes / np.sqrt(np.maximum(curvature, 1)))

    def logs_and_logits(self, theta: Floats) -> Floats:
        """The log speeds, then the logits of the shares: scales on which errors are near normal."""
        log_speeds, log_shares = self.unpack(theta)
        logs = log_shares.clip(-50, -1e-15).ravel()
        return np.r_[log_speeds, logs - np.log(-np.expm1(logs))]


def learn_classes(
    lives: ServiceLives,
    speeds: Floats | None,
    shares: Floats,
    free: Bools,
    rng: np.random.Generator,
    n_draws: int = 0,
) -> WearClasses:
    """Learn whatever is not given. Without `speeds`, there are six classes:
    good, mean and poor for new sections, then the same for repaired ones.

    `shares` has a row for each origin. A row that `free` marks is learned, over the classes in
    which it is not zero.
    """
    from scipy.special import expit, softmax

    mixture = _ClassMixture(lives, speeds, shares, free)
    theta, converged = mixture.peak()
    log_speeds, log_shares = mixture.unpack(theta)
    drawn, ends = [(log_speeds, log_shares)] * n_draws, [mixture.logs_and_logits(theta)] * 2
    if n_draws and len(theta):
        estimate = mixture.estimate(theta)
        drawn = list(map(mixture.unpack, estimate.draws(n_draws, rng)))
        ends = list(estimate.through(mixture.logs_and_logits).interval())
    speed_ends, share_ends = np.split(np.array(ends), [len(log_speeds)], axis=1)
    chances = np.exp(log_shares)[lives.origin]
    chances[mixture.seen] = softmax(mixture.joint(theta), axis=0).T
    return WearClasses(
        np.exp(log_speeds) if speeds is None else speeds,
        np.exp(log_shares),
        chances,
        np.exp([row[0] for row in drawn]),
        np.exp([row[1] for row in drawn]),
        np.exp(speed_ends),
        expit(share_ends).reshape(2, *shares.shape),
        converged,
    )
