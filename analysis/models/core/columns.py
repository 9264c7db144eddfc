"""A block of a design matrix, with the three products that a likelihood needs of it.

A category of many levels makes many columns, of which each record uses one. The products then skip the zeros, so that
their cost grows with the number of records and not with the square of the number of levels.
"""

import numpy as np

from analysis.arrays import Floats, Ints

_MANY = 16  # columns; with fewer, dense products are the quicker


class Columns:
    """`dense` has one row a term and one column a record. `values` have the records along their last axis."""

    def __init__(self, dense: Floats) -> None:
        self._dense = dense

    def predictor(self, coefficients: Floats) -> Floats:
        """(..., term) -> (..., record)."""
        return coefficients @ self._dense

    def sums(self, values: Floats) -> Floats:
        """The sum over the records of value times term: (..., term)."""
        return values @ self._dense.T

    def products(self, values: Floats) -> Floats:
        """The sum over the records of value times term times term: (..., term, term)."""
        return (values[..., None, :] * self._dense) @ self._dense.T


class _SparseColumns(Columns):
    def __init__(self, dense: Floats, most: int) -> None:
        from scipy.sparse import csc_array  # slow to load, and few studies need it

        self._terms, records = dense.shape
        record, term = np.nonzero(dense.T)
        slot = np.arange(len(record)) - np.searchsorted(record, record)
        where, value = np.zeros((records, most), dtype=np.intp), np.zeros((records, most))
        where[record, slot], value[record, slot] = term, dense[term, record]

        def packed(value: Floats, where: Ints, height: int) -> csc_array:
            starts = np.arange(records + 1) * value[0].size
            return csc_array((value.ravel(), where.ravel(), starts), shape=(height, records))

        self._single = packed(value, where, self._terms)
        self._by_record = self._single.T
        pairs = where[:, :, None] * self._terms + where[:, None, :]
        self._paired = packed(value[:, :, None] * value[:, None, :], pairs, self._terms**2)

    def predictor(self, coefficients: Floats) -> Floats:
        return np.ascontiguousarray((self._by_record @ coefficients.T).T)

    def sums(self, values: Floats) -> Floats:
        return np.asarray(self._single @ values.T).T

    def products(self, values: Floats) -> Floats:
        flat = self._paired @ values.reshape(-1, values.shape[-1]).T
        return np.asarray(flat).T.reshape(*values.shape[:-1], self._terms, self._terms)


def columns_of(dense: Floats) -> Columns:
    """The quicker form for this block, which has one row a term."""
    if len(dense) >= _MANY and dense.size:
        most = int(np.count_nonzero(dense, axis=0).max())
        if most**2 <= 2 * len(dense):  # beyond that, the products of pairs would take much more memory than the block
            return _SparseColumns(dense, most)
    return Columns(dense)
