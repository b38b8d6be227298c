"""Parameters with their uncertainty: a normal approximation, or the draws of a posterior."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tenken.numerics.compiled import Floats

Z95 = 1.959963984540054
_MOST_MAPPED_DRAWS = 4_000


def _shares(terms: Floats) -> Floats:
    return terms / np.maximum(terms.sum(axis=0), 1e-300)


def sum_interval(typical: Floats, covariance: Floats) -> Floats:
    """The 95% interval (2, n) of n sums, whose k terms have normal logs.

    The terms are about `typical` (k, n), and their logs have the `covariance` (k, k, n).

    Its ends are the least and the greatest sum within 1.96 standard errors of the logs. That is
    exact for one term, and holds its coverage where a small term is far less sure than the rest.
    """
    ends = []
    for reach in (-Z95, Z95):
        # At either end, the logs have moved in the direction of the terms' shares there. Seek
        # those shares; ever shorter steps keep the search for the least sum from swinging.
        shares = _shares(typical)
        for step in range(200):
            along = np.einsum("ijn,jn->in", covariance, shares)
            size = np.sqrt(np.abs(np.einsum("in,in->n", along, shares)))
            terms = typical * np.exp(np.clip(along * (reach / np.maximum(size, 1e-300)), -50, 50))
            move = _shares(terms) - shares
            if not np.abs(move).max(initial=0) > 0.002:
                break
            shares += move * (1.0 if reach > 0 else 2 / (step + 2))
        ends.append(terms.sum(axis=0))
    return np.array(ends)


def _symmetric_root(covariance: Floats) -> Floats:
    """A root of a covariance that does not depend on the signs that an eigensolver picks."""
    scale = np.sqrt(np.diag(covariance))
    scale[scale == 0] = 1
    variance, axes = np.linalg.eigh(covariance / np.outer(scale, scale))
    return scale[:, None] * (axes * np.sqrt(np.maximum(variance, 0))) @ axes.T


@dataclass(frozen=True)
class Estimate:
    """P parameters at `point` (P,), whose covariance is `root` (P, k) times its transpose.

    For a posterior, `chains` (chains, draws, P) has its draws, and `point` is their mean.
    """

    point: Floats
    root: Floats
    chains: Floats | None = None

    @classmethod
    def of_chains(cls, chains: Floats) -> Self:
        pooled = chains.reshape(-1, chains.shape[-1])
        return cls(pooled.mean(axis=0), _symmetric_root(np.atleast_2d(np.cov(pooled.T))), chains)

    @cached_property
    def covariance(self) -> Floats:
        return self.root @ self.root.T

    @property
    def std_errors(self) -> Floats:
        return np.asarray(np.linalg.norm(self.root, axis=1))

    def part(self, which: slice) -> Self:
        """The estimate of some of the parameters."""
        chains = None if self.chains is None else self.chains[:, :, which]
        return type(self)(self.point[which], self.root[which], chains)

    def interval(self) -> Floats:
        """The 95% interval (2, P) of each parameter."""
        if self.chains is not None:
            return np.quantile(self.chains, [0.025, 0.975], axis=(0, 1))
        return self.point + Z95 * np.outer([-1, 1], self.std_errors)

    def through(self, function: Callable[[Floats], Floats]) -> Self:
        """The estimate of a function's values (k,). Without chains, by the delta method."""
        if self.chains is not None:
            count = min(self.chains[..., 0].size, _MOST_MAPPED_DRAWS)
            return self.of_chains(np.array([list(map(function, self._evenly(count)))]))
        value = function(self.point)
        slopes = [
            5 * (function(self.point + axis / 10) - function(self.point - axis / 10))
            for axis in self.root.T
        ]
        return type(self)(value, np.reshape(slopes, (-1, len(value))).T)

    def sum_interval(self) -> Floats:
        """The 95% interval (2,) of the sum of the parameters' exponentials."""
        if self.chains is not None:
            return np.quantile(np.exp(self.chains).sum(axis=-1), [0.025, 0.975])
        return sum_interval(np.exp(self.point)[:, None], self.covariance[..., None])[:, 0]

    def _evenly(self, count: int) -> Floats:
        assert self.chains is not None
        pooled = self.chains.reshape(-1, len(self.point))
        return pooled[np.linspace(0, len(pooled) - 1, count).astype(int)]

    def draws(self, count: int, rng: np.random.Generator) -> Floats:
        """Draws (count, P): spread evenly over the chains, or else normal in opposite pairs."""
        size = len(self.point)
        if self.chains is not None:
            return self._evenly(count)
        half = rng.standard_normal((-(-count // 2), size)) @ _symmetric_root(self.covariance).T
        return self.point + np.stack([half, -half], axis=1).reshape(-1, size)[:count]
