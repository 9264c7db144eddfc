"""From the data sets to the decisions: the rates to lean on, targets, a cost file to fill in, and a programme."""

import csv
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from analysis.records.inspections.binning import bin_values
from analysis.scaffold import vocabulary as said
from analysis.scaffold.draft import Draft, Line
from analysis.study.inspections import InspectionSection, Measurements
from analysis.study.references import published_for
from analysis.study.scales import Scale

_METHODS = {
    "en": ("Preventive repair at {}", "Repair at {}", "Replacement"),
    "ja": ("予防保全（{}）", "事後保全（{}）", "更新"),
}
_NOTES = {
    "en": "Fill in both prices, per {}. The life is a placeholder: put in your own. A row without prices is not used.",
    "ja": "{}当たりの単価を2つとも記入してください。life（耐用年数）は仮の値です。単価が空欄の行は使いません。",
}
_PER = {"en": ("asset", "unit of {}"), "ja": ("1施設", "{}の単位")}
_LIVES = (15, 25, 60)


def lean_on_others(draft: Draft) -> None:
    """With one inspection an asset makes no pair, unless its state when new is assumed or the rates are borrowed."""
    keys = draft.keys
    if not (draft.once and draft.complete):
        return
    if "built" in keys or "age" in keys:
        why = "Few assets were inspected twice, so the Markov model assumes that each was in the best rank when new."
        draft.lines.append(Line("new_when_built", True, why, check=True))
    if "scale" not in keys or not _by_calendar(draft):
        return
    scale = Scale.of(keys["scale"])
    fit = published_for(scale)
    road = said.ROAD_RANK.search(said.words(str(keys.get("rating"))))
    if fit is None and scale.marks[:2] == [1, 2] and len(scale) <= 4 and road:
        fit = published_for(Scale.of(["I", "II", "III", "IV"][: len(scale)]))
    if fit:
        why = f"One inspection says little of the pace of decay, so the forecast leans on these rates: {fit.source}"
        draft.lines.append(Line("reference", fit.name, why, check=True))
    else:
        why = "One inspection says little of the pace of decay. If you know the rates of leaving each rank, give them."
        draft.lines.append(Line("reference", [0.1] * (len(scale) - 1), why, active=False))


def _by_calendar(draft: Draft) -> bool:
    return InspectionSection.model_construct(time_unit=draft.keys.get("time_unit", "years")).per_year is not None


def decisions(drafts: Sequence[Draft], folder: Path, language: str) -> tuple[list[Draft], dict[Path, str]]:
    """The sections, and the text of each cost file that they name. No file of those names exists yet."""
    targets, priced = [], []
    files: dict[Path, str] = {}
    planned = [draft for draft in drafts if _can_be_forecast(draft)]
    for draft in planned:
        ranks, target = _ranks(draft)
        why = f"The worst rank that is still acceptable. {(draft.limit or ('', ''))[1]}"
        best = Line("model", "best", "Follows the forecast that did best on your own records.")
        mark = int(ranks[target]) if re.fullmatch(r"0|[1-9][0-9]?", ranks[target]) else ranks[target]
        targets.append(Draft("targets", draft.name, [Line("target", mark, why, check=True), best]))
        several = planned[0].component and any(other.component for other in planned[1:])
        if draft is not planned[0] and not (several and draft.component):  # no asset is paid for twice
            continue
        path = _unused(folder, "costs-" + re.sub(r"[\W_]+", "-", draft.name)[:40] if several else "costs", files)
        files[path] = _cost_file(ranks, target, _per(draft, language), language)
        why = "Fill in its prices, and check its lives. Until then the report has priorities, but no programme."
        lines = [Line("ratings", draft.name), Line("costs", path.name, why, check=True), Line("model", "best")]
        lines.append(
            Line("currency", "円", "Of the prices.") if language == "ja" else Line("currency", "$", active=False)
        )
        priced.append(Draft("lcc", draft.name, lines))
    if not priced:
        return [], {}
    why = "A year. Without it, the programme spends what keeps today's condition."
    names = [draft.name for draft in priced]
    lines = [Line("lcc", names if len(names) > 1 else names[0]), Line("budget", 1_000_000, why, active=False)]
    return [*targets, *priced, Draft("programme", names[0] if len(names) == 1 else "all", lines)], files


def _can_be_forecast(draft: Draft) -> bool:
    keys = draft.keys
    ranked = bool(draft.limit) and ("scale" in keys or "rank_width" in keys)
    paired = not draft.once or "new_when_built" in keys or "reference" in keys
    return ranked and paired and draft.complete and not draft.offered and _by_calendar(draft)


def _ranks(draft: Draft) -> tuple[Sequence[str], int]:
    """The ranks' labels, and the position of the target."""
    keys, (limit, _) = draft.keys, draft.limit or (0, "")
    if "scale" in keys:
        scale = Scale.of(keys["scale"])
        return scale.labels, min(scale.position(limit), len(scale) - 2)
    section = Measurements.model_construct(name=draft.name, **keys)
    _, labels, edges = bin_values(np.array([keys["rank_start"]]), keys["rank_width"], section)
    return labels, int(np.argmin(np.abs(np.array(edges) - float(limit))))


def _per(draft: Draft, language: str) -> str:
    asset, unit = _PER[language]
    if not (size := draft.keys.get("size")):
        return asset
    return draft.keys.get("size_unit") or unit.format(size if isinstance(size, str) else " × ".join(size))


def _cost_file(ranks: Sequence[str], target: int, per: str, language: str) -> str:
    text = io.StringIO()
    rows = csv.writer(text, lineterminator="\n")
    rows.writerow(["method", "rank", "initial_cost", "renewal_cost", "life", "restores_to", "holds", "note"])
    safe = [re.sub(r"^(?=[=+@-])", " ", rank) for rank in ranks]  # a spreadsheet would take it for a formula
    for position, rank in enumerate(safe):
        kind = 0 if position <= target else 2 if position == len(ranks) - 1 > target + 1 else 1
        after = [safe[0], 0] if kind == 2 else [safe[min(position, target)], ""]
        method = _METHODS[language][kind].format(rank.strip())
        rows.writerow([method, rank, "", "", _LIVES[kind], *after, _NOTES[language].format(per)])
    return text.getvalue()


def _unused(folder: Path, stem: str, taken: dict[Path, str]) -> Path:
    path, number = folder / f"{stem}.csv", 1
    while os.path.lexists(path) or path.name.casefold() in (other.name.casefold() for other in taken):
        number += 1
        path = folder / f"{stem}-{number}.csv"
    return path
