"""Deterioration forecasts and repair plans from inspection records.

The names in `__all__` are the public interface; docs/api.md describes them. The modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from analysis.errors import InputError

if TYPE_CHECKING:
    from analysis.commands import analyze, render_report
    from analysis.models.hazard.fit import fit_hazard
    from analysis.models.markov.fit import fit_markov
    from analysis.models.markov.transitions import transition_matrix
    from analysis.models.poisson.fit import fit_counts

__version__ = "1.0.0"
__all__ = ["InputError", "analyze", "fit_counts", "fit_hazard", "fit_markov", "render_report", "transition_matrix"]

# Loaded on first use, so that `deterioration --help` does not wait for numpy.
_HOMES = {
    "analyze": "commands",
    "render_report": "commands",
    "fit_counts": "models.poisson.fit",
    "fit_hazard": "models.hazard.fit",
    "fit_markov": "models.markov.fit",
    "transition_matrix": "models.markov.transitions",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'analysis' has no attribute {name!r}")
    return getattr(import_module(f"analysis.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return list(__all__)
