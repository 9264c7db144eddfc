"""`deterioration init`: a commented study file from the user's own records."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from analysis.scaffold.writing import init_study

__all__ = ["init_study"]


def __getattr__(name: str) -> Any:
    """Loaded on demand, so that `--help` can read `options` without the numerical libraries."""
    if name != "init_study":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from analysis.scaffold.writing import init_study

    return init_study
