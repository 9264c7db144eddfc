"""The keys that shape the backtest of a data set."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from analysis.study.base import Settings


class ComparisonKeys(Settings):
    """Part of `[[ratings]]` and `[[measurements]]`. Times are years, or ages where the records have no dates."""

    backtest_cutoff: float | None = Field(default=None, gt=0)  #: the last that the backtest's fits may see
    backtest_end: float | None = None  #: score only the assets inspected both then and at the cut-off
    #: For the backtest of all assets: pairs of a cut-off and a later year. An asset must be seen in both.
    backtest_splits: list[Annotated[list[int], Field(min_length=2, max_length=2)]] = Field(default=[], max_length=10)

    @model_validator(mode="after")
    def _end_follows_cutoff(self) -> Self:
        if self.backtest_end is not None and not self.backtest_end > (self.backtest_cutoff or self.backtest_end):
            raise ValueError("backtest_end needs an earlier backtest_cutoff. Give both, such as 2011 and 2016.")
        if any(end <= cutoff for cutoff, end in self.backtest_splits):
            raise ValueError("each of `backtest_splits` is a cut-off and a later year, as in [[2011, 2016]].")
        return self
