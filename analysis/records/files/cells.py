"""A column as its distinct texts and a code for each cell, so that each text is parsed once."""

import unicodedata
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analysis.arrays import Bools, Ints
from analysis.records.bulk import pick
from analysis.study.scales import spelling

#: Marks for a missing value in any column, in lower case.
MISSING = (
    *("", "-", "--", "---", "‐", "–", "—", "―", "−", "ー", "?", ".", "na", "n/a", "n.a.", "#n/a", "nan", "null"),
    *("unknown", "不明", "不詳", "未点検", "未実施", "未測定", "欠測", "対象外"),
)
#: Further marks where a number, a date or a rank should be. As a category, N may be north or no.
NOT_A_VALUE = ("n", "none", "nd", "n.d.", "なし", "該当なし", "#div/0!", "#value!", "#ref!")
#: Further marks where a date or a year should be.
NO_YEAR = ("0", "-1", "9999")
YES = ("1", "yes", "y", "true", "t", "x", "○", "〇", "◯", "●", "◎", "✓", "✔", "レ", "有", "有り", "あり", "はい")
NO = ("0", "no", "n", "false", "f", "none", "×", "無", "無し", "なし", "いいえ")
_DITTO = ("〃", "同上", "ditto", "Ditto")


class CellError(Exception):
    """A fault in one of a column's distinct texts. The `Source` adds the file and the row."""

    def __init__(self, which: int, cause: str, mend: str) -> None:
        super().__init__(which, cause, mend)
        self.which, self.cause, self.mend = int(which), cause, mend


def _encoded(chunks: list[pa.Array]) -> list[list[pa.Array]]:
    """The two halves of a column, each under a dictionary of its own, so that two processors can share the work."""
    halves = [half for half in (chunks[: len(chunks) // 2], chunks[len(chunks) // 2 :]) if half]
    with ThreadPoolExecutor(2) as pool:
        return list(pool.map(lambda half: pa.chunked_array(half).dictionary_encode().chunks, halves))


@dataclass(frozen=True)
class Cells:
    codes: Ints  #: for each record, a position in `texts`
    texts: pa.Array  #: as written, without the spaces round them

    @classmethod
    def of(cls, chunks: Sequence[pa.Array]) -> "Cells":
        """From chunks of text, plain or dictionary-encoded, that are not all empty."""
        runs: list[list[pa.Array]] = []  # the chunks of a run share a dictionary
        for coded, alike in groupby(filter(len, chunks), lambda chunk: pa.types.is_dictionary(chunk.type)):
            run = list(alike)
            runs += [[chunk] for chunk in run] if coded else _encoded(run)
        merged = pa.concat_arrays([run[-1].dictionary for run in runs]).dictionary_encode()
        recoded = merged.indices.to_numpy().astype(np.min_scalar_type(-1 - len(merged.dictionary)))
        codes = np.empty(sum(map(len, chunks)), dtype=recoded.dtype)
        at = 0
        for run in runs:
            for chunk in run:
                codes[at : at + len(chunk)] = recoded.take(chunk.indices.to_numpy())
                at += len(chunk)
            recoded = recoded[len(run[-1].dictionary) :]
        return cls(codes, pc.utf8_trim(merged.dictionary, " \0\t\r\n\u00a0\u3000\u200b\ufeff"))

    @cached_property
    def plain(self) -> pa.Array:
        """The texts with full-width characters and Roman numerals in their ordinary forms."""
        wide = pc.invert(pc.string_is_ascii(self.texts))
        narrowed = [unicodedata.normalize("NFKC", text).strip() for text in self.texts.filter(wide).to_pylist()]
        return pc.replace_with_mask(self.texts, wide, pa.array(narrowed, pa.string())) if narrowed else self.texts

    def among(self, marks: Iterable[str]) -> Bools:
        """Which texts are one of these marks, in any letter case; a whole number may end in .0."""
        spelt = [spelling(mark) for mark in marks]
        spelt += ["00", "000", "0000"] * ("0" in spelt)
        spelt += [mark + end for mark in spelt if mark.lstrip("-").isdigit() for end in (".0", ",0", ".00", ",00")]
        return pc.is_in(pc.utf8_lower(self.plain), pa.array(spelt, pa.string())).to_numpy(zero_copy_only=False)

    def unquoted(self) -> "Cells":
        """Without single quotes, where they are round every text: an export's own, kept by a program that read it."""
        if not any(text.startswith("'") for text in self.texts[:2].to_pylist()):
            return self
        if not pc.all(pc.match_substring_regex(self.texts, "(?s)^('.*')?$")).as_py():
            return self
        return Cells(self.codes, pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(self.texts, 1, -1)))

    def without_dittos(self) -> tuple["Cells", int]:
        """Each ditto mark as the cell above it, and how many there were."""
        marks = pc.is_in(self.texts, pa.array(_DITTO)).to_numpy(zero_copy_only=False)
        if not marks.any():
            return self, 0
        ditto = marks[self.codes]
        above = np.maximum.accumulate(np.where(ditto, 0, np.arange(len(ditto))))
        used, codes = np.unique(self.codes[above], return_inverse=True)
        return Cells(codes, self.texts.take(used)), int(ditto.sum())

    def take(self, positions: Ints) -> "Cells":
        return Cells(self.codes[positions], self.texts)

    def compact(self) -> "Cells":
        """Without the texts that no record has."""
        used = np.zeros(len(self.texts), dtype=bool)
        used[self.codes] = True
        if used.all():
            return self
        return Cells((np.cumsum(used) - 1).astype(self.codes.dtype)[self.codes], self.texts.filter(used))

    def categories(self, missing: Bools, any_case: bool = False) -> pd.Categorical:
        """Sorted categories. Texts that differ only in character width are one, under the first spelling met."""
        present = np.flatnonzero(~missing)
        keys = (pc.utf8_lower(self.plain) if any_case else self.plain).take(present).dictionary_encode()
        key = keys.indices.to_numpy()
        order = pc.sort_indices(keys.dictionary).to_numpy()
        first = present[np.diff(np.maximum.accumulate(key), prepend=-1) > 0]  # keys are numbered as they are met
        place, code = np.empty(len(order), dtype=np.int32), np.full(len(self.texts), -1, dtype=np.int32)
        place[order] = np.arange(len(order))
        code[present] = place[key]
        names = pd.Index(self.texts.take(first[order]).to_pandas())
        return pd.Categorical.from_codes(pick(code, self.codes), names, validate=False)
