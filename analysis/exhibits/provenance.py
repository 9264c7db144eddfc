"""The Provenance appendix: all that is needed to get the same numbers again.

Parameters
----------
run
    From `open_run`.

Returns
-------
Blocks for `show`.

Examples
--------
>>> software_table().cells.iloc[0, 0]
'deterioration-report'
"""

import hashlib
import os
import platform
from importlib.metadata import version
from pathlib import Path

import pandas as pd
from pydantic import BaseModel

from analysis import __version__
from analysis.exhibits import words
from analysis.exhibits.blocks import Paragraph, Table, ref
from analysis.steps.catalogue import support
from analysis.steps.run import Run
from analysis.study.scales import Scale

__all__ = ["file_table", "reading", "settings_table", "software_table"]

_LIBRARIES = ("numpy", "scipy", "pandas", "pyarrow", "matplotlib")


def reading(run: Run) -> Paragraph:
    """The study file and its seed."""
    return Paragraph(
        f"The files of {ref('tbl-provenance-files')}, the settings of {ref('tbl-provenance-settings')} and the "
        f"software of {ref('tbl-provenance-software')} give this report again. All random draws follow from the "
        f"seed {run.study.seed}. Nothing is kept from one render to the next."
    )


def file_table(run: Run) -> Table:
    """Each file that was read, with its hash."""
    support(run)  # reads every file
    digests = {run.study.path: hashlib.sha256(run.study.path.read_bytes()).hexdigest()}
    digests |= {file.path: file.sha256 for _, ledger in run.ledgers() for file in ledger.files}
    cells = pd.DataFrame({"File": [path.name for path in digests], "SHA-256": list(digests.values())})
    return Table("tbl-provenance-files", "The inputs and their fingerprints.", cells)


def settings_table(run: Run) -> Table:
    """The settings of each section."""
    rows = [(kind, section.name, _shown(section)) for kind, section in run.study.sections()]
    cells = pd.DataFrame(rows, columns=["Section", "Name", "Settings"])
    return Table("tbl-provenance-settings", "The study's settings. Keys not shown have their defaults.", cells, False)


def _shown(value: object) -> str:
    if isinstance(value, BaseModel):
        keys = [
            key for key in type(value).model_fields if key in value.model_fields_set and key not in ("name", "place")
        ]
        return "; ".join(f"{key} = {_nested(getattr(value, key))}" for key in keys)
    if isinstance(value, dict):
        return "; ".join(f"{key} = {_nested(item)}" for key, item in value.items())
    if isinstance(value, list | tuple):
        return ", ".join(map(_nested, value))
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return words.exact(value).replace(",", "")
    return value.name if isinstance(value, Path) else str(value)


def _nested(value: object) -> str:
    if isinstance(value, Scale):
        value = value.as_list()
    if isinstance(value, list | tuple):
        return _shown(value) if len(value) == 1 and isinstance(value[0], str | Path) else f"[{_shown(value)}]"
    return f"({_shown(value)})" if isinstance(value, BaseModel | dict) else _shown(value)


def software_table() -> Table:
    """The versions of the software."""
    rows = [("deterioration-report", __version__), ("Python", f"{platform.python_version()} on {platform.system()}")]
    rows += [(name, version(name)) for name in _LIBRARIES]
    rows.append(("Renderer", os.environ.get("DETERIORATION_ENGINE", "Quarto")))
    return Table("tbl-provenance-software", "Software.", pd.DataFrame(rows, columns=["Part", "Version"]), False)
