"""What the checks look at. Of a national inventory they need only a sample."""

import re
import unicodedata
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from analysis.arrays import Bools
from analysis.records.inspections.datasets import Dataset
from analysis.records.inspections.tables import Inspections

Facts = dict[str, float | str]
FEWEST = 20  #: records or assets; fewer show no pattern
_STRETCHES, _STRETCH = 50, 4_000  # of the sample, and the inspections in each


@dataclass(frozen=True)
class Evidence:
    dataset: Dataset

    @cached_property
    def sample(self) -> Inspections | None:
        """The inspections, or evenly spaced stretches of them. None for ready-made pairs."""
        every = self.dataset.inspections
        if every is None or len(every) <= _STRETCHES * _STRETCH:
            return every
        first = np.linspace(0, len(every) - _STRETCH, _STRETCHES).astype(int)
        return every.take((first[:, None] + np.arange(_STRETCH)).ravel())

    @cached_property
    def follows(self) -> Bools:
        """For each inspection of the sample but the first, whether the one before is of the same life."""
        assert self.sample is not None
        return np.diff(self.sample.life) == 0


def says(column: str, pattern: str) -> bool:
    """Whether a column's name holds these words, with dateLastOverlay taken as "date last overlay"."""
    words = re.sub(r"(?<=[a-z])(?=[A-Z])|[\W_]+", " ", unicodedata.normalize("NFKC", column))
    return re.search(pattern, words.casefold()) is not None
