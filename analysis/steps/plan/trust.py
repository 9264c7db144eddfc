"""How far the plan's forecast can be trusted, as codes with numbers."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, get_args

from analysis.steps.comparison import ranking_of
from analysis.steps.datasets import record_doubts
from analysis.steps.markov.basis import bases
from analysis.steps.plan.assets import Part, asset_list, parts
from analysis.steps.plan.calendar import calendar
from analysis.steps.run import Run, once

_OUTWEIGHED = 0.8  # the share of the evidence that the owner's own pairs must give for a reference not to matter
#: The gravest first.
Code = Literal["implausible", "other_start", "no_forecast", "from_new", "reference", "lost", "untested", "held"]


@dataclass(frozen=True)
class Finding:
    code: Code
    dataset: str  #: empty where it concerns the whole plan
    numbers: dict[str, float] = field(default_factory=dict)
    kind: str = ""  #: the code of what is implausible, or the name of the reference


@once
def findings(run: Run) -> list[Finding]:
    found = [finding for part in parts(run) for finding in _of_part(run, part)]
    years = calendar(run)
    if years.first is not None and years.follows is not None and years.first != years.follows:
        found.append(Finding("other_start", "", {"first": years.first, "follows": years.follows}))
    return sorted(found, key=lambda finding: get_args(Code).index(finding.code))


def _of_part(run: Run, part: Part) -> Iterator[Finding]:
    assets = asset_list(run)
    for doubt in record_doubts(run):
        if doubt.dataset == part.name:
            yield Finding("implausible", part.name, kind=doubt.code)
    if unknown := int(assets.loc[assets["dataset"] == part.name, "past_in_20"].isna().sum()):
        yield Finding("no_forecast", part.name, {"assets": unknown})
    if (basis := bases(run).get(part.name)) and (basis.code == "from_new" or basis.own_share < _OUTWEIGHED):
        yield Finding(
            basis.code, part.name, kind=basis.reference.name if basis.code == "reference" and basis.reference else ""
        )
    ranking = ranking_of(run, part.name)
    if (
        ranking is None
        or ranking.best is None
        or ranking.scored_on == "new"
        or part.stock.follows not in ranking.scores
    ):
        yield Finding("untested", part.name)
    else:
        yield Finding("lost" if ranking.lost(part.stock.follows) else "held", part.name, {"years": ranking.span})
