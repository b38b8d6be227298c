"""From the users' covariate columns to the numeric terms of the model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tenken.errors import ModelError
from tenken.messages import tr
from tenken.numerics.compiled import Bools, Floats


@dataclass(frozen=True)
class Covariate:
    """A number, or a category whose first level (the commonest) is the reference.

    A `constant` covariate never varies in the pairs, so it has no effect in the model.
    """

    name: str
    ranks: tuple[int, ...]
    typical: float | str
    levels: tuple[str, ...] | None = None
    constant: bool = False

    @property
    def terms(self) -> list[str]:
        if self.levels is None or self.constant:
            return [self.name]
        return [f"{self.name}={level}" for level in self.levels[1:]]


@dataclass(frozen=True)
class Design:
    """The terms of each rank's log hazard: an intercept, and then those of the covariates."""

    covariates: tuple[Covariate, ...]
    n_ranks: int

    @property
    def terms(self) -> list[str]:
        return ["intercept", *(term for covariate in self.covariates for term in covariate.terms)]

    def _by_term(self) -> list[Covariate]:
        return [covariate for covariate in self.covariates for _ in covariate.terms]

    @property
    def asked(self) -> Bools:
        """Which coefficients (I - 1, terms) the settings ask for."""
        ranks = range(1, self.n_ranks)
        return np.array([[True, *(r in c.ranks for c in self._by_term())] for r in ranks], bool)

    @property
    def free(self) -> Bools:
        """Which of those are estimated."""
        return self.asked & np.array([True, *(not c.constant for c in self._by_term())])

    def encode(self, frame: pd.DataFrame) -> tuple[Floats, Bools]:
        """The terms (n, terms - 1) of a frame's rows, and which rows took a typical value.

        A value is replaced by the typical one when it is missing, or a category that no pair has.
        """
        x = np.zeros((len(frame), len(self.terms) - 1), order="F")
        imputed = np.zeros(len(frame), bool)
        at = 0
        for covariate in self.covariates:
            given = frame.get(covariate.name, pd.Series(np.nan, frame.index))
            if covariate.levels is None:
                values = as_numbers(given)
                imputed |= np.isnan(values)
                x[:, at] = np.where(np.isnan(values), float(covariate.typical), values)
            else:
                codes = pd.Index(covariate.levels).get_indexer(as_levels(given))
                imputed |= codes < 0
                x[np.flatnonzero(codes > 0), at + codes[codes > 0] - 1] = 1
            at += len(covariate.terms)
        return x, imputed


def as_numbers(values: pd.Series) -> Floats:
    """A column as floats, with NaN for whatever is not a finite number."""
    numbers = pd.to_numeric(values, errors="coerce").to_numpy(float, na_value=np.nan)
    return np.where(np.isfinite(numbers), numbers, np.nan)


def as_levels(values: pd.Series) -> pd.Series:
    """Categories as text, with a numeric code such as 3.0 written `3`."""
    codes, found = pd.factorize(values)
    names = [f"{v:.15g}" if isinstance(v, float | int | np.number) else str(v) for v in found]
    return pd.Series(pd.array([*names, None], dtype="str").take(codes), values.index)


def learn_design(
    frame: pd.DataFrame,
    count: Floats,
    acts_on: Mapping[str, Sequence[int]],
    categorical: Collection[str],
    n_ranks: int,
    most_coefficients: int,
) -> Design:
    """The design for pairs with these covariates. A column of text is a category."""
    covariates = []
    for name, ranks in acts_on.items():
        values = frame[name]
        if name in categorical or not pd.api.types.is_numeric_dtype(values):
            sizes = pd.Series(count, frame.index).groupby(as_levels(values)).sum()
            commonest = str(sizes.idxmax())
            levels = (commonest, *(str(level) for level in sizes.index if level != commonest))
            covariates.append(Covariate(name, tuple(ranks), commonest, levels, len(levels) == 1))
        else:
            mean = float(np.average(values.to_numpy(float), weights=count))
            covariates.append(
                Covariate(name, tuple(ranks), mean, None, values.min() == values.max())
            )
    design = Design(tuple(covariates), n_ranks)
    if (size := len(design.terms) * (n_ranks - 1)) > most_coefficients:
        widest = max(covariates, key=lambda covariate: len(covariate.terms))
        raise ModelError(
            tr(
                "The model would have {size:,} coefficients, over the limit of {most:,}. The "
                "covariate {name!r} alone has {terms:,} terms: group its values, or remove it "
                "from [hazard] covariates.",
                size=size,
                most=most_coefficients,
                name=widest.name,
                terms=len(widest.terms),
            )
        )
    return design
