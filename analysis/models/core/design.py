"""Covariates to a well-scaled design matrix, and coefficients back to the user's units."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from analysis.arrays import Bools, Floats, Ints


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

    @property
    def step(self) -> float:
        """The change for which an effect is stated: one unit, unless that is far from the covariate's own spread."""
        return 1.0 if 0.5 <= self.spread < 10 else float(10.0 ** np.floor(np.log10(self.spread)))

    def column(self, covariates: pd.DataFrame, out: Floats | None = None) -> Floats:
        values = covariates[self.covariate]
        if self.level is None:
            centred = np.subtract(values.to_numpy(dtype=float), self.centre, out=out)
            return np.divide(centred, self.spread, out=centred)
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
        return cls.with_matrix(covariates, 0, weights, events)[0]

    @classmethod
    def with_matrix(
        cls, covariates: pd.DataFrame | None, records: int, weights: Floats | None = None, events: Bools | None = None
    ) -> tuple["Design", Floats]:
        """As `of`, with the matrix of these `records`, which is built on the way."""
        if covariates is None or covariates.empty:
            return cls((), {}, {}, {}), np.ones((records, 1))
        if gaps := [str(name) for name in covariates if covariates[name].isna().any()]:
            raise ValueError(f"covariate {gaps[0]} has missing values")
        voters = events if events is not None and events.any() else slice(None)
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
                typical[name] = seen[
                    np.argmax(np.bincount(codes[voters], None if weights is None else weights[voters]))
                ]
                new = [Term(name, level) for level in seen if level != typical[name]]
            if not new:
                redundant[name] = "it is the same in every record"
            terms += new
        matrix = cls(tuple(terms), {}, levels, {}).matrix(covariates)
        kept, repeats = _independent(terms, matrix)
        design = cls(tuple(terms[i - 1] for i in kept[1:]), typical, levels, redundant | repeats)
        return design, matrix.T[kept].T if repeats else matrix

    def own_columns(self, covariates: pd.DataFrame) -> pd.DataFrame:
        """The columns of the records that this design was built from. Refuses a table in which they have changed."""
        for name in self.typical:
            if name not in covariates or not self._built_from(name, covariates[name]):
                raise ValueError(
                    f'the model was fitted to a covariate "{name}" that these records do not hold. Change it in the '
                    "records, with dataclasses.replace(records, covariates=...), and fit to those"
                )
        return covariates[list(self.typical)]

    def _built_from(self, name: str, values: pd.Series) -> bool:
        if name in self.levels:
            return set(self.levels[name]) == set(values.unique())
        if not pd.api.types.is_numeric_dtype(values):
            return False
        own = [(term.centre, term.spread) for term in self.terms if term.covariate == name]
        given = [(term.centre, term.spread) for term in _number_terms(name, values.to_numpy(dtype=float), None)]
        return not own or (bool(given) and np.allclose(own, given, rtol=1e-12, atol=1e-6 * own[0][1]))

    @property
    def size(self) -> int:
        """The number of columns, the intercept included."""
        return 1 + len(self.terms)

    def matrix(self, covariates: pd.DataFrame | None = None) -> Floats:
        """One row a record, or the typical record's row. NaN for a missing value or a level never seen."""
        if covariates is None:
            return np.eye(1, self.size)
        columns = np.zeros((self.size, len(covariates)))
        columns[0] = 1
        for i, term in enumerate(self.terms, start=1):
            if term.level is None:
                term.column(covariates, out=columns[i])
        for name, (seen, places) in self._categories.items():  # one look-up a category, however many levels it has
            codes, given = pd.factorize(covariates[name])
            place = np.append(places[seen.get_indexer(np.asarray(given, dtype=object))], -1)[codes]
            columns[np.maximum(place, 0), np.arange(len(place))] += place > 0
            columns[:, place < 0] = np.nan
        return columns.T

    @cached_property
    def _categories(self) -> dict[str, tuple[pd.Index, Ints]]:
        """The levels of each category, and the column of each: 0 for one that has none, and then -1 for any other."""
        column = {(term.covariate, term.level): i for i, term in enumerate(self.terms, start=1)}
        return {
            name: (pd.Index(seen, dtype=object), np.array([*(column.get((name, level), 0) for level in seen), -1]))
            for name, seen in self.levels.items()
        }

    def names(self, intercept: str, prefix: str = "") -> list[str]:
        return [intercept, *(prefix + term.name for term in self.terms)]

    @property
    def to_user(self) -> Floats:
        """Maps working coefficients to an intercept at zero and effects per unit of each covariate."""
        scale = np.diag([1.0, *(1 / term.spread for term in self.terms)])
        scale[0, 1:] = [-term.centre / term.spread for term in self.terms]
        return scale


def _number_terms(name: str, values: Floats, weights: Floats | None) -> list[Term]:
    low, high = float(values.min()), float(values.max())
    if high - low <= 1e-13 * max(abs(low), abs(high)):
        return []
    is_low = values == low
    if (is_low | (values == high)).all():
        at_low, total = (
            (np.count_nonzero(is_low), len(values)) if weights is None else (weights @ is_low, weights.sum())
        )
        return [Term(name, None, low if 2 * at_low >= total else high, high - low)]
    mean = float(np.average(values, weights=weights))
    squares = values - mean
    squares *= squares
    return [Term(name, None, mean, float(np.sqrt(np.average(squares, weights=weights))))]


def _independent(terms: list[Term], matrix: Floats) -> tuple[list[int], dict[str, str]]:
    """The columns that the earlier ones do not already explain, and the cause for each of the others."""
    gram = matrix.T @ matrix
    left = gram - np.outer(gram[0], gram[0]) / gram[0, 0]  # what the kept columns leave unexplained
    kept = [0]
    repeats = {}
    for i, term in enumerate(terms, start=1):
        if left[i, i] > 1e-9 * gram[i, i]:
            kept.append(i)
            left[i + 1 :, i + 1 :] -= np.outer(left[i, i + 1 :], left[i, i + 1 :] / left[i, i])
        else:
            weights = np.linalg.solve(gram[np.ix_(kept, kept)], gram[kept, i])
            twins = [terms[j - 1].name for j, weight in zip(kept, weights, strict=True) if j and abs(weight) > 1e-6]
            repeats[term.name] = f"it says the same as {' and '.join(twins)}"
    return kept, repeats
