"""The names of assets, and what spreadsheets do to them: lost zeros, and long numbers cut short."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analysis.arrays import Ints
from analysis.records.source import Source

#: A spreadsheet also turns the ID 3E1 into 3.00E+01, but that has lost nothing.
_CUT_SHORT = r"^\d(([.,]\d+)?[eE]\+[1-9]\d|[.,]\d*[1-9][eE]\+0\d|[eE]\+0\d)$"
_RARE = 0.01  # of the records


def asset_names(source: Source, columns: Sequence[str]) -> pd.Categorical:
    """Each record's asset. Where the study names no column, each row of a file is an asset."""
    if columns:
        parts = [_intact(source, column) for column in columns]
        return _with_zeros_restored(source, joined(parts, " / "), parts)
    origins = source.origins
    file = origins.file_of(np.arange(len(source)))
    first = np.r_[True, (np.diff(origins.rows) != 0) | (np.diff(file) != 0)]
    names = "row " + pd.Series(origins.rows[first]).astype(str)
    if len(origins.names) > 1:
        names = pd.Series(origins.names).take(file[first]).reset_index(drop=True) + ", " + names
    return pd.Categorical.from_codes(np.cumsum(first) - 1, pd.Index(names))


def joined(parts: Sequence[pd.Categorical], separator: str) -> pd.Categorical:
    """One category for each combination that occurs; missing where any part is."""
    whole = parts[0]
    for part in parts[1:]:
        size = len(part.categories)
        known = (whole.codes >= 0) & (part.codes >= 0)
        codes = np.full(len(known), -1, dtype=np.int32)
        codes[known], seen = pd.factorize(whole.codes[known].astype(np.int64) * size + part.codes[known], sort=True)
        names = whole.categories[seen // size].astype(str) + separator + part.categories[seen % size].astype(str)
        if not names.is_unique:  # the separator is in the texts too
            names = names + pd.Index([f" ({i + 1})" for i in range(len(names))])
        whole = pd.Categorical.from_codes(codes, names, validate=False)
    return whole


def _intact(source: Source, column: str) -> pd.Categorical:
    """The names. 1.23457E+14 stands for many assets: a few such records name none, and more stop the reading."""
    names = source.text(column)
    cut = pc.match_substring_regex(_texts(names), _CUT_SHORT).to_numpy(zero_copy_only=False)
    pa.default_memory_pool().release_unused()
    if not cut.any():
        return names
    damaged = np.append(cut, False)[names.codes]
    if damaged.mean() > _RARE:
        cause = (
            f'the ID "{names[int(damaged.argmax())]}" in column "{column}" is in exponent form: a spreadsheet has '
            "cut off its last digits, so different assets can share it"
        )
        source.refuse(damaged, cause, "Export the records again with that column as text, or name another in `asset`.")
    source.ledger.note(int(damaged.sum()), f'an ID in "{column}" that is in exponent form was taken as missing')
    return names.remove_categories(names.categories[cut])


def _with_zeros_restored(source: Source, whole: pd.Categorical, parts: Sequence[pd.Categorical]) -> pd.Categorical:
    """00007 in one file and 7 in another are one asset, under the longer name, unless some file holds both."""
    rule = source.section.leading_zeros
    if rule == "keep" or (rule is None and len(source.origins.names) == 1):
        return whole
    bare = [_without_zeros(part) for part in parts]
    if all(len(codes) == 0 or codes.max() + 1 == len(codes) for codes in bare):
        return whole
    count = len(whole.categories)
    record = np.zeros(count + 1, dtype=np.int32)
    record[whole.codes] = np.arange(len(whole), dtype=np.int32)
    same = np.zeros(count, dtype=np.int64)
    for part, codes in zip(parts, bare, strict=True):
        same = pd.factorize(same * len(codes) + codes[part.codes[record[:count]]])[0]
    merged = np.bincount(same) > 1
    if rule is None and merged.any():
        for codes in np.split(whole.codes, source.origins.starts[1:]):
            present = np.zeros(count + 1, dtype=bool)
            present[codes] = True
            merged &= np.bincount(same[present[:count]], minlength=len(merged)) < 2
    if not merged.any():
        return whole
    order = np.lexsort((-pc.utf8_length(_texts(whole)).to_numpy(), same))
    longest = order[np.unique(same[order], return_index=True)[1]]
    kept, renamed = np.unique(np.where(merged[same], longest[same], np.arange(count)), return_inverse=True)
    source.ledger.note(int(merged.sum()), "IDs that differ only in their leading zeros were taken for one asset")
    return pd.Categorical.from_codes(np.append(renamed, -1)[whole.codes], whole.categories[kept], validate=False)


def _without_zeros(names: pd.Categorical) -> Ints:
    """For each name, a number that it shares with those that differ only in leading zeros or in a final .0."""
    texts = _texts(names)
    if pc.any(pc.ends_with(texts, ".0")).as_py():
        texts = pc.replace_substring_regex(texts, r"^(\d+)\.0$", r"\1")
    return pc.utf8_ltrim(texts, "0").dictionary_encode().indices.to_numpy()


def _texts(names: pd.Categorical) -> pa.Array:
    texts = pa.array(names.categories, pa.large_string())
    return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts
