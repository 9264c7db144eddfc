"""Covariates to a well-scaled design matrix, and coefficients back to the user's units."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats


@dataclass(frozen=True)
class Term:
    """One column of the design: a number, or one level of a category against the reference level."""

    covariate: str
    level: object | None = None
    centre: float = 0.0
    spread: float = 1.0

    @property
    def name(self) -> str:
        return self.covariate if self.level is None else f"{self.covariate}={self.level}"

    def column(self, covariates: pd.DataFrame) -> Floats:
        values = covariates[self.covariate]
        if self.level is None:
            return (values.to_numpy(dtype=float) - self.centre) / self.spread
        return (values == self.level).to_numpy(dtype=float, na_value=0.0)


@dataclass(frozen=True)
class Design:
    """An intercept and the terms. Every term is zero for the typical record, so the intercept describes it.

    The typical record has the mean of each number (the commoner value of a two-valued one) and the reference
    level of each category.
    """

    terms: tuple[Term, ...]
    typical: Mapping[str, object]
    levels: Mapping[str, tuple[object, ...]]  #: the levels seen, for each category
    redundant: Mapping[str, str]  #: terms left out because they add nothing, each with its cause

    @classmethod
    def of(
        cls, covariates: pd.DataFrame | None, weights: Floats | None = None, events: Bools | None = None
    ) -> "Design":
        """Build a design from complete covariates.

        A category's reference is its commonest level, counted among the `events` if there are any: a reference
        in which nothing has happened would leave every other level without an estimate.
        """
        if covariates is None or covariates.empty:
            return cls((), {}, {}, {})
        if gaps := [str(name) for name in covariates if covariates[name].isna().any()]:
            raise ValueError(f"covariate {gaps[0]} has missing values")
        weights = np.ones(len(covariates)) if weights is None else weights
        votes = weights * events if events is not None and events.any() else weights
        terms: list[Term] = []
        typical: dict[str, object] = {}
        levels: dict[str, tuple[object, ...]] = {}
        redundant: dict[str, str] = {}
        for name, values in covariates.items():
            if pd.api.types.is_numeric_dtype(values):
                new = _number_terms(name, values.to_numpy(dtype=float), weights)
                typical[name] = new[0].centre if new else float(values.iloc[0])
            else:
                codes, seen = pd.factorize(values, sort=True)
                levels[name] = tuple(seen)
                typical[name] = seen[np.argmax(np.bincount(codes, votes))]
                new = [Term(name, level) for level in seen if level != typical[name]]
            if not new:
                redundant[name] = "it is the same in every record"
            terms += new
        kept, repeats = _independent(terms, cls(tuple(terms), {}, {}, {}).matrix(covariates))
        return cls(kept, typical, levels, redundant | repeats)

    @property
    def size(self) -> int:
        """The number of columns, the intercept included."""
        return 1 + len(self.terms)

    def matrix(self, covariates: pd.DataFrame | None = None) -> Floats:
        """One row a record, or the typical record's row. NaN for a missing value or a level never seen."""
        if covariates is None:
            return np.eye(1, self.size)
        columns = np.ones((self.size, len(covariates)))
        for i, term in enumerate(self.terms, start=1):
            columns[i] = term.column(covariates)
        for name, seen in self.levels.items():
            columns[:, ~covariates[name].isin(seen).to_numpy()] = np.nan
        return columns.T

    def names(self, intercept: str, prefix: str = "") -> list[str]:
        return [intercept, *(prefix + term.name for term in self.terms)]

    @property
    def to_user(self) -> Floats:
        """Maps working coefficients to an intercept at zero and effects per unit of each covariate."""
        scale = np.diag([1.0, *(1 / term.spread for term in self.terms)])
        scale[0, 1:] = [-term.centre / term.spread for term in self.terms]
        return scale


def _number_terms(name: str, values: Floats, weights: Floats) -> list[Term]:
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-13 * max(abs(low), abs(high)):
        return []
    is_low = values == low
    if (is_low | (values == high)).all():
        return [Term(name, None, low if 2 * weights[is_low].sum() >= weights.sum() else high, high - low)]
    mean = float(np.average(values, weights=weights))
    return [Term(name, None, mean, float(np.sqrt(np.average((values - mean) ** 2, weights=weights))))]


def _independent(terms: list[Term], matrix: Floats) -> tuple[tuple[Term, ...], dict[str, str]]:
    """Keep each term that the earlier ones do not already explain."""
    gram = matrix.T @ matrix
    kept = [0]
    repeats = {}
    for i, term in enumerate(terms, start=1):
        weights = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, i])
        if gram[i, i] - gram[i, kept] @ weights > 1e-9 * gram[i, i]:
            kept.append(i)
        else:
            twins = [terms[j - 1].name for j, weight in zip(kept, weights, strict=True) if j and abs(weight) > 1e-6]
            repeats[term.name] = f"it says the same as {' and '.join(twins)}"
    return tuple(terms[i - 1] for i in kept[1:]), repeats
