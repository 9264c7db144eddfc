"""Gathers the steps' exports, and writes them as `results.json` and `tables/*.csv`."""

import json
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from analysis.steps.catalogue import Chapter
from analysis.steps.contract import stacked
from analysis.steps.datasets import record_doubts
from analysis.steps.run import Run

FORMAT = 1
_FORMULA = r"^\s*[=+\-@]"  # a spreadsheet would execute text that starts like this
_NUMBER = r"^[+-]?(\d+\.?\d*|\.\d+)?$"


def gather(
    run: Run, chapters: Sequence[Chapter], progress: Callable[[str, float], None] = lambda *_: None
) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
    """The content of `results.json`, and the tables by name. `progress` is told each step, and the share done."""
    wanted = [chapter for chapter in chapters if chapter.applies(run)]
    progress("Reading the records", 0)
    for chapter in wanted:  # every fault in the input shows before any fitting starts
        chapter.step.prepare(run)
    exports = []
    for done, chapter in enumerate(wanted, start=1):
        progress(f"Analysing: {chapter.title}", done / (len(wanted) + 2))
        exports.append(chapter.step.export(run))
    progress("Writing the tables", 1 - 1 / (len(wanted) + 2))
    results = {
        "format": FORMAT,
        "title": run.study.title,
        "synthetic": run.study.synthetic,
        "seed": run.study.seed,
        "records": _records(run),
        "warnings": _warnings(run),
        "fits": [entry for part in ("fits", "last_fits") for export in exports for entry in getattr(export, part)],
        "lcc": [entry for export in exports for entry in export.lcc],
        "policies": [entry for export in exports for entry in export.policies],
        "programmes": [entry for export in exports for entry in export.programmes],
    }
    tables = {name: table for export in exports for name, table in export.tables.items()}
    if any(chapter.name == "markov" for chapter in chapters):
        tables["forecast-assets"] = _forecast_table(run)
    tables["excluded-rows"] = _excluded_rows(run)
    return _strict(results), {name: table for name, table in tables.items() if len(table)}


def _forecast_table(run: Run) -> pd.DataFrame:
    if not any(section.forecast_years for section in run.study.ratings + run.study.measurements):
        return pd.DataFrame()
    from analysis.steps.forecast.table import forecast_table  # it loads every model, which takes time

    return forecast_table(run)


def _warnings(run: Run) -> list[dict[str, Any]]:
    """Empty where no analysis that was asked for reads the ratings and measurements."""
    read = any(run.ledger(section).files for section in run.study.ratings + run.study.measurements)
    return [asdict(doubt) for doubt in record_doubts(run)] if read else []


def _records(run: Run) -> list[dict[str, Any]]:
    return [
        {
            "section": kind,
            "name": ledger.name,
            "files": [{"name": file.path.name, "sha256": file.sha256, "rows": file.rows} for file in ledger.files],
            "excluded": [
                {"scope": scope, "reason": reason, "count": len(rows)}
                for (scope, reason), rows in sorted(ledger.exclusions.items())
            ],
        }
        for kind, ledger in run.ledgers()
    ]


def _excluded_rows(run: Run) -> pd.DataFrame:
    tables = [ledger.excluded_rows() for _, ledger in run.ledgers()]
    for table, (_, ledger) in zip(tables, run.ledgers(), strict=True):
        table.insert(0, "dataset", pd.Categorical.from_codes(np.zeros(len(table), dtype=np.int8), [ledger.name]))
    return stacked(tables)


def _strict(value: Any) -> Any:
    """Plain JSON values, with null for what is not finite and twelve digits for what is."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _strict(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float):
        return float(f"{value:.12g}") if math.isfinite(value) else None
    return value


def write(results: dict[str, Any], tables: dict[str, pd.DataFrame], folder: Path) -> None:
    text = json.dumps(results, indent=1, ensure_ascii=False, allow_nan=False)
    (folder / "results.json").write_text(text + "\n", encoding="utf-8", newline="\n")
    (folder / "tables").mkdir()
    for name, table in tables.items():
        if results["synthetic"]:
            table = table.copy(deep=False)
            table.insert(table.shape[1], "records", "synthetic", allow_duplicates=True)
        write_csv(table, folder / "tables" / f"{name}.csv")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    """UTF-8 with the mark that Excel needs to show Japanese. Text that would run as a formula gets an apostrophe."""
    header = _inert(pa.array([str(name) for name in table.columns])).to_pylist()
    columns = [_cells(table.iloc[:, i]) for i in range(table.shape[1])]
    with path.open("wb") as file:
        file.write(b"\xef\xbb\xbf")
        pyarrow.csv.write_csv(pa.table(columns, names=header), file)


def _cells(column: pd.Series) -> pa.Array:
    column = column.infer_objects()
    if pd.api.types.is_float_dtype(column):
        values = column.to_numpy(dtype=float, na_value=np.nan)
        return pa.array(values, mask=~np.isfinite(values))
    if pd.api.types.is_numeric_dtype(column):
        return pa.array(column)
    codes, seen = pd.factorize(column)
    names = pa.array([str(value) for value in np.asarray(seen, dtype=object)], pa.string())
    return pa.DictionaryArray.from_arrays(pa.array(codes, pa.int32(), mask=codes < 0), _inert(names))


def _inert(text: pa.Array) -> pa.Array:
    risky = pc.and_not(pc.match_substring_regex(text, _FORMULA), pc.match_substring_regex(text, _NUMBER))
    return pc.if_else(risky, pc.binary_join_element_wise("'", text, ""), text)
