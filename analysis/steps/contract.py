"""What every step gives to `check`, to `analyze` and to the report."""

from dataclasses import dataclass, field
from typing import Any, Protocol

import pandas as pd

from analysis.models.core.fit import Fit
from analysis.steps.run import Run


@dataclass(frozen=True)
class Support:
    """Whether one section of the study gives a chapter something to work on."""

    name: str
    enough: bool
    detail: str  #: "55,636 pairs", or what is lacking: "each asset was inspected once"


@dataclass
class Export:
    """A step's share of `results.json` and of `tables/`. NumPy values are fine; NaN and infinity become null."""

    fits: list[dict[str, Any]] = field(default_factory=list)
    #: Entries of `fits` that come after every step's own, so that a program finds those where it always has.
    last_fits: list[dict[str, Any]] = field(default_factory=list)
    lcc: list[dict[str, Any]] = field(default_factory=list)
    policies: list[dict[str, Any]] = field(default_factory=list)
    #: File name without ".csv", starting with the step's name and never holding the user's text -> table
    tables: dict[str, pd.DataFrame] = field(default_factory=dict)
    programmes: list[dict[str, Any]] = field(default_factory=list)


class Step(Protocol):
    """A module of `analysis.steps` that has a chapter. It also has `analyse(run)`, with its own result type."""

    def prepare(self, run: Run) -> list[Support]:
        """Read and check the inputs, and enter every exclusion in the ledger. Fit nothing."""

    def export(self, run: Run) -> Export: ...


def fit_entry(dataset: str, fit: Fit, threshold: object = None, **more: object) -> dict[str, Any]:
    """A fit as an entry of `fits` in `results.json`."""
    parameters = {name: {"estimate": x, "se": se} for name, x, se in zip(fit.names, fit.estimate, fit.se, strict=True)}
    return {
        "dataset": dataset,
        "model": fit.model,
        "threshold": threshold,
        "status": fit.status,
        "n": fit.n,
        "log_likelihood": fit.log_likelihood,
        "aic": fit.aic,
        "bic": fit.bic,
        "parameters": parameters,
        "unidentified": fit.unidentified,
        **more,
    }


def stacked(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """Tables one below the other. With no rows the result is empty, and no file is written for it."""
    filled = [table for table in tables if len(table)]
    return pd.concat(filled, ignore_index=True) if filled else pd.DataFrame()
